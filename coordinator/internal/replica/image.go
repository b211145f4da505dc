package replica

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/coordinator/internal/blob"
	"github.com/simrep/simrep/coordinator/internal/ledger"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// An image is the ledger at one moment: the magic line, a byte for its form,
// the checkpoint's length (8 bytes, little-endian) and the checkpoint.
//
// A thin image ends there, and rests on the blobs in the data folder. A full
// one goes on with the contents of the blobs and a CRC-32C of all that came
// before. Snapshots are saved thin; they travel, and are backed up, full.
const (
	magic      = "simrep data 1\n"
	thin, full = 't', 'f'

	maxCheckpointBytes = 1 << 30
	copyBytes          = 256 << 10
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	errCut     = errors.New("it is cut short")
)

func encodeHead(form byte, checkpoint *pb.Checkpoint) ([]byte, error) {
	head := binary.LittleEndian.AppendUint64(append([]byte(magic), form), uint64(proto.Size(checkpoint)))
	return proto.MarshalOptions{}.MarshalAppend(head, checkpoint)
}

func readHead(r io.Reader) (form byte, checkpoint *pb.Checkpoint, err error) {
	fixed := make([]byte, len(magic)+1+8)
	n, err := io.ReadFull(r, fixed)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return 0, nil, err
	case !bytes.HasPrefix(fixed[:n], []byte("simrep data ")):
		return 0, nil, errors.New("it is not a coordinator's data")
	case n < len(fixed):
		return 0, nil, errCut
	case !bytes.HasPrefix(fixed, []byte(magic)):
		return 0, nil, errors.New("it was written by a newer simrep; upgrade this one")
	}
	form, size := fixed[len(magic)], binary.LittleEndian.Uint64(fixed[len(magic)+1:])
	if size > maxCheckpointBytes || form != thin && form != full {
		return 0, nil, errors.New("it is damaged")
	}
	var encoded bytes.Buffer
	if _, err := io.CopyN(&encoded, r, int64(size)); err != nil {
		return 0, nil, cutShort(err)
	}
	checkpoint = &pb.Checkpoint{}
	if err := proto.Unmarshal(encoded.Bytes(), checkpoint); err != nil {
		return 0, nil, fmt.Errorf("it is damaged: %w", err)
	}
	return form, checkpoint, nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}

func blobSizes(checkpoint *pb.Checkpoint) map[uint64]int64 {
	sizes := make(map[uint64]int64, len(checkpoint.GetBlobs()))
	for _, b := range checkpoint.GetBlobs() {
		sizes[b.Id] = b.Size
	}
	return sizes
}

// fullSize returns the length of what writeFull writes.
func fullSize(checkpoint *pb.Checkpoint) int64 {
	size := int64(len(magic) + 1 + 8 + proto.Size(checkpoint) + crc32.Size)
	for _, b := range checkpoint.Blobs {
		size += b.Size
	}
	return size
}

func writeFull(w io.Writer, store blob.Store, checkpoint *pb.Checkpoint) error {
	head, err := encodeHead(full, checkpoint)
	if err != nil {
		return err
	}
	sum := crc32.New(castagnoli)
	summed := io.MultiWriter(sum, w)
	if _, err := summed.Write(head); err != nil {
		return err
	}
	buffer := make([]byte, copyBytes)
	verify := ledger.Verifier(store, checkpoint)
	for _, b := range checkpoint.Blobs {
		if err := verify(b); err != nil {
			return err
		}
		for at := int64(0); at < b.Size; at += copyBytes {
			piece := buffer[:min(copyBytes, b.Size-at)]
			if err := store.ReadAt(b.Id, piece, at); err != nil {
				return err
			}
			if _, err := summed.Write(piece); err != nil {
				return err
			}
		}
	}
	_, err = w.Write(sum.Sum(nil))
	return err
}

// load makes the store hold exactly the blobs of an image of either form. For a thin one, rewind does that.
func load(
	r io.Reader, store *blob.Disk, rewind func(sizes map[uint64]int64) error,
) (form byte, checkpoint *pb.Checkpoint, err error) {
	sum := crc32.New(castagnoli)
	summed := io.TeeReader(r, sum)
	form, checkpoint, err = readHead(summed)
	if err != nil {
		return 0, nil, err
	}
	if form == thin {
		return form, checkpoint, rewind(blobSizes(checkpoint))
	}
	if err := store.Rewind(nil); err != nil {
		return 0, nil, err
	}
	buffer := make([]byte, copyBytes)
	for _, b := range checkpoint.Blobs {
		for at := int64(0); at == 0 || at < b.Size; at += copyBytes {
			piece := buffer[:max(min(copyBytes, b.Size-at), 0)]
			if _, err := io.ReadFull(summed, piece); err != nil {
				return 0, nil, cutShort(err)
			}
			if err := store.Append(b.Id, piece); err != nil {
				return 0, nil, err
			}
		}
	}
	if _, err := io.ReadFull(r, buffer[:crc32.Size]); err != nil {
		return 0, nil, cutShort(err)
	}
	if !bytes.Equal(buffer[:crc32.Size], sum.Sum(nil)) {
		return 0, nil, fmt.Errorf("%w: its checksum does not match", blob.ErrDamaged)
	}
	return form, checkpoint, nil
}
