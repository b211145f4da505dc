package study

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

func TestReleasedStudiesKeepNumerics1(t *testing.T) {
	paths, _ := filepath.Glob("../../cmd/simrep/testdata/format1/manifests/*.json")
	if len(paths) == 0 {
		t.Fatal("found no manifests")
	}
	for _, path := range paths {
		var manifest struct {
			Study  json.RawMessage
			Inputs []*pb.File
		}
		data, err := os.ReadFile(path)
		if err == nil {
			err = json.Unmarshal(data, &manifest)
		}
		if err != nil {
			t.Fatal(err)
		}
		s, err := Decode(&pb.Study{Json: manifest.Study, Files: manifest.Inputs, Numerics: 1})
		if err != nil {
			t.Fatal(err)
		}
		if n := s.Proto().Numerics; n != 1 {
			t.Errorf("%s has numerics %d", path, n)
		}
	}
}

func TestNewKeysNeedNumerics2(t *testing.T) {
	const queue = "model: {queue: {arrival: {dist: exponential, mean: 2}, service: 1, jobs: 10}}\n"
	for content, want := range map[string]uint32{
		queue:                        1,
		queue + "params: {batch: 1}": 1, // the user's own name
		queue + "pooled: false":      1, // the default is not recorded
		queue + "pooled: true":       2,
		queue + "warmup: 5":          2, // follows a corrected method
		queue + "warmup: 5\nrevisions: {steady_state: 1, warmup: 1}": 1,
	} {
		if got := newRig(t, content).study.Proto().Numerics; got != want {
			t.Errorf("numerics %d, want %d, for\n%s", got, want, content)
		}
	}
}

func TestDecodeKeepsTheNumericsOrRefusesThem(t *testing.T) {
	recorded := newRig(t, "model: {montecarlo: {outputs: {x: 1}}}").study.Proto()
	recorded.Numerics = version.LatestNumerics
	if s, err := Decode(recorded); err != nil || s.Numerics != recorded.Numerics {
		t.Errorf("got %v and %v", s, err)
	}
	recorded.Numerics++
	if _, err := Decode(recorded); err == nil {
		t.Error("a study from a newer simrep was accepted")
	}
}
