package replica

import (
	"bytes"
	"io"
	"os"
	"path/filepath"

	"github.com/hashicorp/raft"
	"go.uber.org/zap"

	"github.com/simrep/simrep/internal/fs/atomicfile"
)

// A snapshot's two files are all that a lone coordinator has of its runs' names, and nothing
// checks meta.json. So the spare holds a copy of each, with a checksum: meta.json, a zero byte,
// and the image if it is thin.
const (
	metaFile  = "meta.json"
	imageFile = "state.bin"
	spareFile = "spare.bin"
)

// Create implements raft.SnapshotStore.
func (s *snapshotStore) Create(
	version raft.SnapshotVersion, index, term uint64, members raft.Configuration, membersIndex uint64,
	encoder raft.Transport,
) (raft.SnapshotSink, error) {
	sink, err := s.FileSnapshotStore.Create(version, index, term, members, membersIndex, encoder)
	if err != nil {
		return nil, s.fault.setIfFull(err)
	}
	return &snapshotSink{SnapshotSink: sink, store: s, index: index}, nil
}

type snapshotSink struct {
	raft.SnapshotSink
	store  *snapshotStore
	index  uint64
	closed bool
}

func (s *snapshotSink) Write(data []byte) (int, error) {
	n, err := s.SnapshotSink.Write(data)
	return n, s.store.fault.setIfFull(err)
}

func (s *snapshotSink) Close() error {
	if err := s.SnapshotSink.Close(); err != nil || s.closed {
		return err
	}
	s.closed = true
	s.store.index.Store(s.index)
	writeSpare(filepath.Join(s.store.dir, s.ID()))
	return nil
}

// writeSpare does not sync, nor report a failure: a spare that is not whole is not used.
func writeSpare(dir string) {
	meta, err := os.ReadFile(filepath.Join(dir, metaFile))
	if err != nil {
		return
	}
	spare := append(meta, 0)
	if file, err := os.Open(filepath.Join(dir, imageFile)); err == nil {
		head := make([]byte, len(magic)+1)
		if _, err := io.ReadFull(file, head); err == nil && head[len(magic)] == thin {
			if rest, err := io.ReadAll(file); err == nil {
				spare = append(append(spare, head...), rest...)
			}
		}
		_ = file.Close()
	}
	_ = os.WriteFile(filepath.Join(dir, spareFile), withChecksum(nil, spare), 0o600)
	for _, name := range []string{".", metaFile, imageFile} {
		denyOthers(filepath.Join(dir, name))
	}
}

// mend puts back from its spare whatever file of a snapshot differs from it, or else makes a missing spare anew.
func (s *snapshotStore) mend() {
	entries, _ := os.ReadDir(s.dir)
	for _, e := range entries {
		dir := filepath.Join(s.dir, e.Name())
		stored, _ := os.ReadFile(filepath.Join(dir, spareFile))
		spare, sound := checked(nil, stored)
		if !sound {
			if _, image, err := s.FileSnapshotStore.Open(e.Name()); err == nil && image.Close() == nil {
				writeSpare(dir)
			}
			continue
		}
		meta, image, _ := bytes.Cut(spare, []byte{0})
		for name, want := range map[string][]byte{metaFile: meta, imageFile: image} {
			path := filepath.Join(dir, name)
			if len(want) == 0 {
				continue
			}
			if got, _ := os.ReadFile(path); bytes.Equal(got, want) {
				continue
			}
			if atomicfile.Write(path, 0o600, func(w io.Writer) error { _, err := w.Write(want); return err }) == nil {
				s.log.Warn("a snapshot was damaged, and has been put right from its spare", zap.String("file", path))
			}
		}
	}
}
