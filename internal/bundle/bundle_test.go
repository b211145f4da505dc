package bundle

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestPackedMessagesUnpackAsTheyWere(t *testing.T) {
	tasks := []*pb.Task{{Key: "a"}, {Key: "b", TimedOut: make([]uint64, maxBytes/10)}}
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		var sent, want, got []*pb.LeaderMessage
		l := &pb.Lease{Task: tasks[0], Count: 5}
		for range rng.IntN(100) {
			l = &pb.Lease{
				Id: l.Id + 1, First: l.First + l.Count, Count: l.Count, Task: l.Task, Run: l.Run, Cpus: l.Cpus,
			}
			m := &pb.LeaderMessage{Kind: &pb.LeaderMessage_Lease{Lease: l}}
			changes := []func(){
				func() { l.Id++ }, func() { l.First++ }, func() { l.Count++ }, func() { l.Run += "r" },
				func() { l.Cpus++ }, func() { l.Fresh = true }, func() { l.ExpectedNanos++ },
				func() { l.Task = tasks[rng.IntN(2)] },
				func() { m.Kind = &pb.LeaderMessage_Revoke{Revoke: &pb.Revoke{Lease: l.Id}} },
			}
			if i := rng.IntN(3 * len(changes)); i < len(changes) {
				changes[i]()
			}
			sent, want = append(sent, m), append(want, proto.CloneOf(m))
		}
		for _, m := range Pack(sent) {
			if size := proto.Size(m); size > maxBytes+1000 {
				t.Fatalf("seed %d: a bundle has %d bytes", seed, size)
			}
			got = slices.AppendSeq(got, Unpack(m))
		}
		if !slices.EqualFunc(got, want, func(a, b *pb.LeaderMessage) bool { return proto.Equal(a, b) }) {
			t.Fatalf("seed %d: %d messages came back as %d, or changed", seed, len(want), len(got))
		}
	}
}

func TestNeighbouringLeasesCostNoMoreThanOne(t *testing.T) {
	var messages []*pb.LeaderMessage
	task := &pb.Task{Key: "a"}
	for i := range uint64(1000) {
		l := &pb.Lease{Id: i, Task: task, First: 7 * i, Count: 7}
		messages = append(messages, &pb.LeaderMessage{Kind: &pb.LeaderMessage_Lease{Lease: l}})
	}
	if packed := Pack(messages); len(packed) != 1 || proto.Size(packed[0]) > 30 {
		t.Errorf("they became %d messages, the first of %d bytes", len(packed), proto.Size(packed[0]))
	}
}

// computed returns a result whose values are the replications' indices, with a note on each.
func computed(l *pb.Lease, first, count uint64, metric string) *Result {
	b := &pb.Batch{First: first, Count: uint32(count), Columns: []*pb.Column{{Name: metric}, {Name: "negative"}}}
	for i := first; i < first+count; i++ {
		b.Columns[0].Values = append(b.Columns[0].Values, float64(i))
		b.Columns[1].Values = append(b.Columns[1].Values, -float64(i))
		b.Notes = append(b.Notes, &pb.Note{Replication: i, Code: l.Task.Key})
	}
	return &Result{Lease: l, Batch: b, Elapsed: time.Duration(first + 1), Bytes: proto.Size(b)}
}

// parted undoes the joining of a result.
func parted(r *pb.Result) (parts []*pb.Result) {
	if r.Parts == nil {
		return []*pb.Result{r}
	}
	at := r.Batch.First
	for i, id := range r.Parts.Leases {
		b := batch.Slice(r.Batch, at, at+uint64(r.Parts.Counts[i]))
		b.Environment, at = r.Batch.Environment, batch.End(b)
		parts = append(parts, &pb.Result{
			Lease: id, Sequence: r.Sequence, Batch: b, ElapsedNanos: r.Parts.ElapsedNanos[i],
		})
	}
	return parts
}

func TestEachResultIsSentOnceInTimeAndInItsLeasesOrder(t *testing.T) {
	const size, took = 6, 100 * time.Millisecond
	joined := 0
	for seed := range uint64(200) {
		rng, now := rand.New(rand.NewPCG(seed, 0)), time.Unix(1000, 0)
		var q Results
		q.Start(&pb.Welcome{Bundles: seed%10 > 0}, 20, nil)
		var leases []*pb.Lease
		for id := range uint64(40) {
			// Some repeat a part of another's range, as a hedge or an audit does.
			leases = append(leases, &pb.Lease{
				Id: id, Run: []string{"r", "r", "r", "s"}[rng.IntN(4)], Task: &pb.Task{Key: []string{"a", "b"}[id/30]},
				First: size*id - min(size*id, []uint64{0, 0, 0, 3}[rng.IntN(4)]), Count: size, Fresh: rng.IntN(20) == 0,
				ExpectedNanos: []int64{int64(took), 0}[rng.IntN(30)/29],
			})
		}
		waiting, added, done := map[uint64][]*Result{}, map[*Result]time.Time{}, map[uint64]uint64{}
		var last uint64
		for step := 0; step < 400 || len(added) > 0; step++ {
			now = now.Add(time.Millisecond)
			if l := leases[rng.IntN(len(leases))]; step < 400 && done[l.Id] < size {
				metric := []string{"x", "y"}[rng.IntN(20)/19]
				r := computed(l, l.First+done[l.Id], 1+rng.Uint64N(size-done[l.Id]), metric)
				r.FirstInProcess = rng.IntN(20) == 0
				r.Batch.Environment = &pb.Environment{Platform: []string{"p", "q"}[rng.IntN(20)/19]}
				done[l.Id] += uint64(r.Batch.Count)
				waiting[l.Id], added[r] = append(waiting[l.Id], r), now
				q.Add(now, r, took/time.Duration(1+rng.IntN(2)), []*pb.Lease{l, nil}[rng.IntN(2)])
			}
			messages, taken := q.Take(now)
			var parts []*pb.Result
			for _, m := range messages {
				results := m.GetResults().GetResults()
				if seed%10 == 0 {
					results = []*pb.Result{m.GetResult()}
				}
				for _, r := range results {
					if r.GetSequence() <= last || batch.Check(r.Batch) != nil {
						t.Fatalf("seed %d: after result %d came %v", seed, last, r)
					}
					last, parts, joined = r.Sequence, append(parts, parted(r)...), joined+len(r.GetParts().GetLeases())
					for _, id := range r.GetParts().GetLeases() {
						if first := leases[r.Parts.Leases[0]]; leases[id].Fresh || leases[id].Run != first.Run ||
							leases[id].Task.Key != first.Task.Key {
							t.Fatalf("seed %d: leases %v were joined", seed, r.Parts.Leases)
						}
					}
				}
			}
			for i, got := range parts {
				r := waiting[got.Lease][0]
				want := &pb.Result{
					Lease: r.Lease.Id, Sequence: r.Sequence, Batch: r.Batch, ElapsedNanos: int64(r.Elapsed),
					FirstInProcess: r.FirstInProcess,
				}
				if !proto.Equal(got, want) || taken[i] != r {
					t.Fatalf("seed %d: sent %v, want %v", seed, got, want)
				}
				waiting[got.Lease] = waiting[got.Lease][1:]
				delete(added, r)
			}
			for _, at := range added {
				if now.Sub(at) > took/2+took*duePercent/100 {
					t.Fatalf("seed %d: a result has waited %v", seed, now.Sub(at))
				}
			}
		}
	}
	if joined < 1000 {
		t.Errorf("only %d results were joined", joined)
	}
}

func TestMessagesDoNotGrowWithTheSlots(t *testing.T) {
	for _, goesOn := range []bool{true, false} {
		for _, slots := range []int{16, 256, 4096} {
			var q Results
			q.Start(&pb.Welcome{Bundles: true}, slots, nil)
			const took = 100 * time.Millisecond
			now, sent, task := time.Unix(1000, 0), 0, &pb.Task{}
			for i := range uint64(10 * slots) { // one second's results, none beside another
				now = now.Add(took / time.Duration(slots))
				l := &pb.Lease{Id: i, Task: task, First: 2 * i, Count: 1, ExpectedNanos: int64(took)}
				q.Add(now, computed(l, l.First, 1, "x"), took, map[bool]*pb.Lease{true: l}[goesOn])
				messages, _ := q.Take(now)
				sent += len(messages)
			}
			if most := map[bool]int{true: 40, false: 100}[goesOn]; sent > most || sent < 10 {
				t.Errorf("%d slots that go on (%v) sent %d messages, want 10 to %d", slots, goesOn, sent, most)
			}
		}
	}
}

func TestAJoinedBatchFitsInALogEntry(t *testing.T) {
	var q Results
	q.Start(&pb.Welcome{Bundles: true}, 100, nil)
	now, task := time.Unix(1000, 0), &pb.Task{}
	for i := range uint64(100) {
		q.Add(now, computed(&pb.Lease{Id: i, Task: task}, 2000*i, 2000, "x"), time.Second, nil)
	}
	messages, _ := q.Take(now.Add(time.Second))
	count := 0
	for _, m := range messages {
		for _, r := range m.GetResults().Results {
			count += int(r.Batch.Count)
			if proto.Size(r.Batch) > batch.MaxBytes || proto.Size(m) > maxBytes+batch.MaxBytes {
				t.Fatalf("a batch of %d bytes is in a message of %d", proto.Size(r.Batch), proto.Size(m))
			}
		}
	}
	if count != 200_000 {
		t.Errorf("%d replications were sent", count)
	}
}
