.PHONY: test-slurm

# The test is built first, since the testbed has no way out to the network.
test-slurm: ## run --slurm and deploy/slurm on a real Slurm, through time limits and lost nodes (Linux, root, 4 minutes)
	go test -c -tags slurm -o bin/slurm.test ./cmd/simrep
	deploy/slurm/testbed bin/slurm.test -test.run Testbed -test.parallel 4 -test.timeout 15m -test.v
