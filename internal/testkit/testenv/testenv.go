// Package testenv tells tests what this machine has beyond Go.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Lacking skips a test that needs something that is not installed. With
// TESTS_NEED_ALL set, as it is in CI, the test fails instead.
func Lacking(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("TESTS_NEED_ALL") != "" {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("skipped: this test needs %s", what)
}

// Need returns the path of the first of the programs that is installed.
func Need(t testing.TB, programs ...string) string {
	t.Helper()
	for _, name := range programs {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Lacking(t, programs[0])
	return ""
}

// Root returns the folder that holds go.mod.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the working directory is outside the module")
	return ""
}

// Reference returns the path of a file of outside reference data, which is not
// part of the repository, and skips the test without it. The files are looked
// for in $REFERENCE_DIR, or else in ../shared/reference beside the checkout.
func Reference(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("REFERENCE_DIR")
	if dir == "" {
		dir = filepath.Join(Root(t), "..", "shared", "reference")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("skipped: no reference data at %s", path)
	}
	return path
}
