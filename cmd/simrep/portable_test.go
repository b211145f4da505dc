package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

// TestSameAnswerOnEveryCPU runs the examples, and studies of every distribution and estimator,
// through builds and settings that round or vectorise differently.
func TestSameAnswerOnEveryCPU(t *testing.T) {
	if os.Getenv("TEST_CROSS_BUILDS") == "" {
		t.Skip("skipped: this compiles for two other targets; run `make test-portable`")
	}
	qemu, plain := testenv.Need(t, "qemu-aarch64"), buildFor(t, "GOAMD64=v1")
	commands := map[string][]string{
		"no AVX-512": {"env", "GODEBUG=cpu.avx512f=off", plain},
		"no AVX2":    {"env", "GODEBUG=cpu.avx2=off", plain},
		"no FMA":     {"env", "GODEBUG=cpu.fma=off", plain},
		"GOAMD64=v3": {buildFor(t, "GOAMD64=v3")},
		"arm64":      {qemu, buildFor(t, "GOARCH=arm64")},
	}
	studies, err := filepath.Glob(filepath.Join(testenv.Root(t), "examples", "*.yaml"))
	if err != nil || len(studies) == 0 {
		t.Fatalf("no examples: %v", err)
	}
	for _, study := range append(studies, "testdata/distributions.yaml", "testdata/estimates.yaml") {
		t.Run(filepath.Base(study), func(t *testing.T) {
			want := answerOf(t, []string{plain}, study)
			for name, command := range commands {
				if got := answerOf(t, command, study); !reflect.DeepEqual(got, want) {
					t.Errorf("with %s the answer is\n%+v\nnot\n%+v", name, got, want)
				}
			}
		})
	}
}

func buildFor(t *testing.T, target string) string {
	binary := filepath.Join(t.TempDir(), "simrep")
	build := exec.Command("go", "build", "-o", binary, ".")
	build.Env = append(os.Environ(), target)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", target, err, out)
	}
	return binary
}

// portableAnswer is the part of a result that no CPU may change.
type portableAnswer struct {
	Status, Digest                   string
	Scenarios, Comparisons, Warnings any
}

func answerOf(t *testing.T, command []string, study string) (answer portableAnswer) {
	args := slices.Concat(command[1:], []string{"run", study, "--json", "--out", filepath.Join(t.TempDir(), "out")})
	out, err := exec.Command(command[0], args...).Output()
	if err == nil {
		err = json.Unmarshal(out, &answer)
	}
	if err != nil || answer.Digest == "" {
		t.Fatalf("%v: %v\n%s", command, err, out)
	}
	return answer
}
