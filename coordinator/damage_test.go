package coordinator_test

import (
	"bytes"
	"encoding/binary"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/simrep/simrep/coordinator"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

var flips = flag.Int("flips", 20, "how many seeded bits to flip, one at a time, in a lone coordinator's folder")

// flipIn flips a bit in every copy of some bytes in a file. Bolt leaves stale copies behind.
func flipIn(t *testing.T, path string, target []byte) {
	t.Helper()
	data, flipped := get(os.ReadFile(path))(t), bytes.Clone(target)
	flipped[len(flipped)/2] ^= 4
	if !bytes.Contains(data, target) {
		t.Fatalf("%s does not hold %q", path, target)
	}
	check(t, os.WriteFile(path, bytes.ReplaceAll(data, target, flipped), 0o600))
}

// encoded returns the stored bytes of a replication's value.
func encoded(index uint64) []byte {
	return binary.LittleEndian.AppendUint64(nil, math.Float64bits(value(index)))
}

// twoRuns leaves the run "small" in the snapshot, and "large", of 600, in the log alone.
func twoRuns(t *testing.T) (dir string) {
	n := lone(t, "")
	for _, run := range []struct{ id, count string }{{"small", "300"}, {"large", "600"}} {
		stop := work(t, &worker{}, n)
		n.submit(run.id, model+"stop: {replications: "+run.count+"}")
		n.await(run.id)
		stop()
		if run.id == "small" {
			// A deletion leads to a snapshot.
			n.submit("gone", model+"stop: {replications: 5}")
			get(n.runs.Delete(t.Context(), &pb.RunRequest{Id: "gone"}))(t)
			n = n.restart()
		}
	}
	check(t, n.Close())
	return n.config.Dir
}

func copyOf(t *testing.T, template string) string {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(template)))
	return dir
}

// settled reads a run, once the coordinator has recovered from whatever that brings to light.
func (n *node) settled(id string, count uint64) (err error) {
	eventually(n.t, "the coordinator has recovered", func() bool {
		err = n.readAll(id, count)
		return status.Code(err) != codes.Unavailable
	})
	return err
}

func TestALoneCoordinatorNamesTheHurtRunAndServesTheRest(t *testing.T) {
	t.Parallel()
	template := twoRuns(t)
	counts := map[string]uint64{"small": 300, "large": 600}
	for name, c := range map[string]struct {
		hurt  string
		spoil func(dir string)
	}{
		"a value in the log": {"large", func(dir string) { flipIn(t, filepath.Join(dir, "raft.db"), encoded(500)) }},
		"a start in the log": {"large", func(dir string) {
			flipIn(t, filepath.Join(dir, "raft.db"), []byte(`"replications":600`))
		}},
		"a value in a journal": {"small", func(dir string) { flipIn(t, filepath.Join(dir, "blobs", "1"), encoded(7)) }},
		"a short journal": {"small", func(dir string) {
			check(t, os.Truncate(filepath.Join(dir, "blobs", "1"), 99))
		}},
		"a missing journal": {"small", func(dir string) { check(t, os.Remove(filepath.Join(dir, "blobs", "1"))) }},
		"the snapshot": {"", func(dir string) {
			snapshot := get(filepath.Glob(filepath.Join(dir, "snapshots", "*")))(t)[0]
			flipIn(t, filepath.Join(snapshot, "state.bin"), []byte("small"))
			flipIn(t, filepath.Join(snapshot, "meta.json"), []byte(`"Index"`))
		}},
		"the term": {"", func(dir string) { flipIn(t, filepath.Join(dir, "raft.db"), []byte("CurrentTerm")) }},
	} {
		t.Log(name)
		dir := copyOf(t, template)
		c.spoil(dir)
		n := lone(t, dir)
		for id, count := range counts {
			if err := n.settled(id, count); id == c.hurt {
				wantStatus(t, err, codes.DataLoss, "run "+id+" was damaged")
			} else {
				check(t, err)
			}
		}
		if c.hurt != "" {
			work(t, &worker{}, n)
			n.submit(c.hurt,
				model+"stop: {replications: "+map[string]string{"small": "300", "large": "600"}[c.hurt]+"}")
			check(t, n.readAll(c.hurt, counts[c.hurt]))
		}
	}
}

func TestDamageIsNeverBackedUpOrServed(t *testing.T) {
	t.Parallel()
	n, input := lone(t, twoRuns(t)), noise(5000)
	n.put(input)
	get(n.runs.Submit(t.Context(), withFiles(t, "files", input)))(t)
	blobs := filepath.Join(n.config.Dir, "blobs")

	// What the log still holds is simply written again.
	flipIn(t, filepath.Join(blobs, "4"), input[:64])
	_, err := drain(n.runs.GetFile(t.Context(), &pb.GetFileRequest{Run: "files", Sha256: hashOf(input)}))
	wantStatus(t, err, codes.Unavailable, "")
	check(t, n.settled("large", 600))
	n.checkFile("files", input)

	flipIn(t, filepath.Join(blobs, "1"), encoded(7))
	_, err = drain(n.admin.Backup(t.Context(), &pb.BackupRequest{}))
	wantStatus(t, err, codes.Unavailable, "")
	wantStatus(t, n.settled("small", 300), codes.DataLoss, "small")
	if _, page := n.http("/metrics"); !strings.Contains(page, "simrep_runs_damaged 1") ||
		!strings.Contains(page, "simrep_recoveries_total 2") {
		t.Errorf("the metrics are:\n%s", page)
	}
}

// A lone coordinator may lose a run or refuse to start, but readAll fails the test on a wrong answer.
func TestNoFlippedBitGivesAWrongAnswer(t *testing.T) {
	t.Parallel()
	template, ends := twoRuns(t), map[string]int{}
	files := append(get(filepath.Glob(filepath.Join(template, "snapshots", "*", "*")))(t),
		filepath.Join(template, "blobs", "1"))
	for seed := range uint64(*flips) {
		rng, dir := rand.New(rand.NewPCG(seed, 0)), copyOf(t, template)
		path := filepath.Join(dir, "raft.db")
		if seed%4 == 0 {
			path = strings.Replace(files[rng.IntN(len(files))], template, dir, 1)
		}
		data := get(os.ReadFile(path))(t)
		// Most of a bolt file is unused, and its pages' heads matter most.
		at := rng.IntN(len(data))
		for seed%4 > 0 && data[at&^63] == 0 || seed%4 == 1 && at%4096 >= 128 {
			at = rng.IntN(len(data))
		}
		data[at] ^= 1 << rng.IntN(8)
		check(t, os.WriteFile(path, data, 0o600))
		ends[readAfterFlip(t, dir)]++
	}
	t.Log(ends)
}

func readAfterFlip(t *testing.T, dir string) (end string) {
	c, err := coordinator.Open(coordinator.Config{Dir: dir, ID: "a"})
	if err != nil {
		wantError(t, err, "damaged")
		return "refused to start"
	}
	check(t, c.Close())
	n := lone(t, dir)
	defer func() { check(t, n.Close()) }()
	defer work(t, &worker{}, n)()
	end = "served both"
	for id, count := range map[string]uint64{"small": 300, "large": 600} {
		if err := n.settled(id, count); status.Code(err) == codes.DataLoss {
			end = "named a hurt run"
		} else if err != nil {
			return "lost a run: " + status.Code(err).String()
		}
	}
	return end
}

// snapshot has every member take one, so that the runs so far rest on their journals.
func (g *group) snapshot() {
	check(g.t, g.submit("gone", model+"stop: {replications: 5}"))
	_ = g.ask(func(n *node) error { _, err := n.runs.Delete(g.t.Context(), &pb.RunRequest{Id: "gone"}); return err })
	for _, config := range g.configs {
		eventually(g.t, "there is a snapshot", func() bool {
			spares, _ := filepath.Glob(filepath.Join(config.Dir, "snapshots", "*", "spare.bin"))
			return len(spares) > 0
		})
	}
}

func TestADamagedMemberRecoversFromTheOthers(t *testing.T) {
	g := newGroup(t)
	g.start("a", "b", "c").ready().finish("r")
	g.ready().snapshot()
	for id, file := range map[string]string{"a": "raft.db", "b": filepath.Join("blobs", "1")} {
		g.stop(id)
		flipIn(t, filepath.Join(g.configs[id].Dir, file), encoded(7))
		g.start(id).awaitLog(id, "recovers from the others")
		g.awaitLog(id, "votes again")
		g.ready()
		eventually(t, "the damaged data is gone", func() bool {
			_, err := os.Stat(filepath.Join(g.configs[id].Dir, "damaged"))
			return err != nil
		})
	}
	g.stop("c")
	check(t, g.read("r"))
}

func TestAClusterWithNoSoundCopySalvagesTheBest(t *testing.T) {
	g := newGroup(t)
	g.start("a", "b", "c").ready().finish("hurt")
	g.finish("sound")
	g.ready().snapshot()
	g.stop("a", "b", "c")
	for _, config := range g.configs {
		flipIn(t, filepath.Join(config.Dir, "blobs", "1"), encoded(7))
	}
	g.start("a", "b", "c").awaitLog("", "salvaged the rest")
	check(t, g.ready().read("sound"))
	wantStatus(t, g.read("hurt"), codes.DataLoss, "damaged")
}
