// Package simulation has only tests. They drive the real ledger and lease
// scheduler with a fake clock, log, network and workers, all from one seed.
//
// Raft itself is not simulated. The fake log gives what Raft promises: one order
// of entries, which replicas apply at their own pace, and an entry whose fate is
// unknown to the leader that proposed it.
package simulation
