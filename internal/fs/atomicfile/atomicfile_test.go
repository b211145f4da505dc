package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAFileChangesWhollyOrNotAtAll(t *testing.T) {
	dir, broken := t.TempDir(), errors.New("broken")
	path := filepath.Join(dir, "key")
	for _, step := range []struct {
		content string
		err     error
		want    string
	}{
		{"first", nil, "first"},
		{strings.Repeat("more than the buffer holds", 10_000), broken, "first"},
		{"2nd", nil, "2nd"},
	} {
		err := Write(path, 0o600, func(w io.Writer) error {
			_, err := io.WriteString(w, step.content)
			return errors.Join(err, step.err)
		})
		got, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, step.err) || string(got) != step.want || len(entries) != 1 {
			t.Fatalf("got %v and %.20q in a folder of %v, want %v and %q alone", err, got, entries, step.err, step.want)
		}
	}
	if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode() != 0o600 {
		t.Errorf("a private file has %v, %v", info, err)
	}
}

func TestAnErrorNamesTheTarget(t *testing.T) {
	path := filepath.Join(t.TempDir(), "absent", "key")
	if err := Write(path, 0o600, nil); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}
