package simd

import (
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

func TestGODEBUGLowersTheLevel(t *testing.T) {
	if os.Getenv("PRINT_LEVEL") != "" {
		t.Skipf("level=%v.", Active)
	}
	if runtime.GOARCH != "amd64" {
		t.Skip("skipped: only amd64 has levels")
	}
	for feature, want := range map[string]Level{"avx512f": min(Best(), AVX2), "avx2": None, "fma": None} {
		child := exec.Command(os.Args[0], "-test.v", "-test.run", t.Name())
		child.Env = append(os.Environ(), "PRINT_LEVEL=1", "GORACE=atexit_sleep_ms=0",
			"GODEBUG="+os.Getenv("GODEBUG")+",cpu."+feature+"=off")
		if out, err := child.CombinedOutput(); err != nil ||
			!strings.Contains(string(out), "level="+want.String()+".") {
			t.Errorf("without %s, want %v: %v\n%s", feature, want, err, out)
		}
	}
}
