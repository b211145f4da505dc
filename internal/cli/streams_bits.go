package cli

import (
	"context"
	"encoding/binary"
	"io"
	"math"
	"math/big"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/simrep/simrep/rngstreams"
)

const maxInterleaved = 4096

func newBitsCommand() *cobra.Command {
	var at substreamFlags
	var size wholeFlag
	var byStream bool
	ways := wholeFlag{n: 1}
	cmd := &cobra.Command{
		Use:   "bits [STUDY]",
		Short: "Write raw bits for an outside test battery",
		Long: "Write the top 32 bits of each uniform to standard output, least significant byte first, until the\n" +
			"reader stops or --bytes is reached. A generator with a modulus below 2^32 gives as many whole\n" +
			"bytes as it has. The output runs on past the end of the substream.",
		Example: `  simrep streams bits | RNG_test stdin32
  simrep streams bits --interleave 16 | dieharder -g 200 -a
  simrep streams bits --generator pcg64dxsm --bytes 1e9 > bits.bin`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if file, ok := cmd.OutOrStdout().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
				return badInputf("the output is binary; send it to a file or a pipe")
			}
			streams, err := at.interleave(args, ways.n, byStream)
			if err != nil {
				return err
			}
			if !size.given {
				size.n = math.MaxUint64
			}
			return writeBits(cmd.Context(), cmd.OutOrStdout(), streams, bytesPerDraw(at.layout), size.n)
		},
	}
	at.declare(cmd.Flags())
	cmd.Flags().Var(&size, "bytes", "how many bytes to write (default: no end)")
	cmd.Flags().Var(&ways, "interleave",
		"take draws in turn from this many replications, to test that they are independent")
	cmd.Flags().BoolVar(&byStream, "by-stream", false, "interleave streams instead of replications")
	return cmd
}

func (f *substreamFlags) interleave(args []string, ways uint64, byStream bool) ([]*rngstreams.Stream, error) {
	if ways < 1 || ways > maxInterleaved {
		return nil, badInputf("--interleave must be from 1 to %d", maxInterleaved)
	}
	streamStep, replicationStep := substreamSteps(byStream)
	err := f.layOut(args, 1+streamStep*(ways-1))
	streams := make([]*rngstreams.Stream, ways)
	for i := uint64(0); i < ways && err == nil; i++ {
		streams[i], err = f.open(i*streamStep, i*replicationStep)
	}
	return streams, err
}

// bytesPerDraw is how many whole bytes of a uniform are random, from 1 to 4.
func bytesPerDraw(l *rngstreams.Layout) int {
	m, congruential := new(big.Int).SetString(l.Describe().M, 10)
	if !congruential {
		return 4
	}
	return min(max((m.BitLen()-1)/8, 1), 4)
}

func writeBits(ctx context.Context, w io.Writer, streams []*rngstreams.Stream, width int, size uint64) error {
	const drawsPerWrite = 16 << 10
	var block []byte
	for size > 0 && ctx.Err() == nil {
		block = block[:0]
		for range drawsPerWrite / len(streams) {
			for _, s := range streams {
				top := uint32(s.Float64()*(1<<32)) >> (32 - 8*width)
				block = binary.LittleEndian.AppendUint32(block, top)[:len(block)+width]
			}
		}
		n, err := w.Write(block[:min(uint64(len(block)), size)])
		if err != nil {
			return err
		}
		size -= uint64(n)
	}
	return ctx.Err()
}
