package netfs

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAFolderYetToBeMadeIsJudgedByItsParent(t *testing.T) {
	mount := t.TempDir()
	nfsAtMount := func(path string) string { return map[string]string{mount: "NFS"}[path] }
	dir := filepath.Join(mount, "runs", "mm1")
	if got := warning(dir, nfsAtMount); !strings.Contains(got, dir+" is on a network file system (NFS)") {
		t.Errorf("warning = %q", got)
	}
	if got := warning(t.TempDir(), nfsAtMount); got != "" {
		t.Errorf("a folder on another disk gets %q", got)
	}
}
