package result

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"slices"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	maxBlocks = 64
	// blockDigestBytes of a block's SHA-256 are kept: it only has to locate a difference.
	blockDigestBytes = 8
	digestPrefix     = "sha256:"
)

// A digester hashes a run's values in the form that docs/reference/run-folder.md
// gives. That form is a published format.
type digester struct {
	whole, block hash.Hash
	inBlock      uint64
	buffer       []byte
	digests
}

type digests struct {
	digest    string
	blockSize uint64
	blocks    []string
}

func newDigester(outcome *pb.Outcome) *digester {
	var rows uint64
	for _, part := range outcome.Scenarios {
		rows += part.Quota.GetCount()
	}
	return &digester{whole: sha256.New(), block: sha256.New(),
		digests: digests{blockSize: max(1, (rows+maxBlocks-1)/maxBlocks), blocks: []string{}}}
}

func (d *digester) add(rows Rows) {
	series := rows.Series
	for i, count := 0, int(rows.Count); i < count; {
		// These rows are in one block, and none but the last has a series.
		n := min(count-i, int(d.blockSize-d.inBlock), rowsAtOnce(rows))
		if len(series) > 0 {
			n = min(n, int(series[0].Replication-rows.First)-i+1)
		}
		d.putRows(rows.Values, i, n)
		i += n
		for ; len(series) > 0 && series[0].Replication == rows.First+uint64(i-1); series = series[1:] {
			d.put(series[0].Sums...)
			d.put(series[0].Weights...)
		}
		d.flush()
		d.inBlock += uint64(n)
		if d.inBlock == d.blockSize {
			d.endBlock()
		}
	}
}

// rowsAtOnce keeps the buffer in the CPU's nearest cache.
func rowsAtOnce(rows Rows) int { return max(2048/max(len(rows.Values), 1), 1) }

// putRows fills the buffer with n rows from one on.
func (d *digester) putRows(columns [][]float64, from, n int) {
	width := 8 * len(columns)
	buffer := slices.Grow(d.buffer[:0], n*width)[:n*width]
	for k, column := range columns {
		for i := range n {
			binary.LittleEndian.PutUint64(buffer[i*width+8*k:], batch.Bits(batch.At(column, from+i)))
		}
	}
	d.buffer = buffer
}

func (d *digester) put(values ...float64) {
	for _, v := range values {
		d.buffer = binary.LittleEndian.AppendUint64(d.buffer, batch.Bits(v))
	}
}

func (d *digester) flush() {
	d.whole.Write(d.buffer)
	d.block.Write(d.buffer)
	d.buffer = d.buffer[:0]
}

func (d *digester) endBlock() {
	d.blocks = append(d.blocks, hex.EncodeToString(d.block.Sum(nil)[:blockDigestBytes]))
	d.block.Reset()
	d.inBlock = 0
}

func (d *digester) finish() digests {
	if d.inBlock > 0 {
		d.endBlock()
	}
	d.digest = digestPrefix + hex.EncodeToString(d.whole.Sum(nil))
	return d.digests
}
