package cli

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/ui/escape"
	"github.com/simrep/simrep/rngstreams"
)

// maxStreamRows bounds the draws and the seeds that `streams` prints; `streams bits` has no bound.
const maxStreamRows = 1_000_000

func init() { register(newStreamsCommand) }

func newStreamsCommand() *cobra.Command {
	var at substreamFlags
	var asJSON, antithetic bool
	draws := wholeFlag{n: 5}
	cmd := &cobra.Command{
		Use:   "streams [STUDY]",
		Short: "Show a substream's state and first draws, or examine a generator",
		Long: "Show the start state and first uniforms of the substream (seed, stream, replication).\n" +
			"With a study, the generator, seed and streams are the study's.",
		Example: `  simrep streams --seed 2 --stream 5 --replication 999999
  simrep streams study.yaml --stream 1 --replication 17
  simrep streams seeds --generator minstd --count 48
  simrep streams check --a 65539 --m 2^31
  simrep streams bits | RNG_test stdin32`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if draws.n > maxStreamRows {
				return badInputf("--draws is at most %d; `simrep streams bits` writes any amount", maxStreamRows)
			}
			if err := at.layOut(args, 1); err != nil {
				return err
			}
			s, err := at.open(0, 0)
			if err != nil {
				return err
			}
			if !draws.given {
				draws.n = min(draws.n, s.Remaining())
			}
			view := at.view(s)
			view.Antithetic, view.Uniforms = antithetic, make([]float64, draws.n)
			s.SetAntithetic(antithetic)
			s.Fill(view.Uniforms)
			if s.Err() != nil {
				return badInputf("--draws %d is more than a substream holds (%s); lower it, or raise --spacing",
					draws.n, view.Generator.ReplicationStride)
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), view)
			}
			return view.print(cmd.OutOrStdout())
		},
	}
	at.declare(cmd.Flags())
	cmd.Flags().Var(&draws, "draws", "how many uniforms to print")
	cmd.Flags().BoolVar(&antithetic, "antithetic", false, "print 1-u for each u")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.AddCommand(newSeedsCommand(), newStreamsCheckCommand(), newBitsCommand())
	return cmd
}

type substreamView struct {
	Generator   rngstreams.Description `json:"generator"`
	Seed        uint64                 `json:"seed"`
	Stream      uint64                 `json:"stream"`
	StreamName  string                 `json:"stream_name,omitempty"`
	Lane        uint64                 `json:"lane"`
	Replication uint64                 `json:"replication"`
	// Replications is how many fit in the stream.
	Replications uint64    `json:"replications"`
	Antithetic   bool      `json:"antithetic"`
	State        []string  `json:"state"`
	Uniforms     []float64 `json:"uniforms"`
}

func (f *substreamFlags) view(s *rngstreams.Stream) substreamView {
	v := substreamView{
		Generator: f.layout.Describe(), Seed: f.seed.n, Stream: f.stream.n, Lane: f.lane.n,
		Replication: f.replication.n, Replications: f.layout.Replications(), State: s.State(),
	}
	if f.stream.n < uint64(len(f.streamNames)) {
		v.StreamName = f.streamNames[f.stream.n]
	}
	return v
}

// labelled is text in two columns.
type labelled []byte

func (l *labelled) row(label string, value any) { *l = fmt.Appendf(*l, "%-12s %v\n", label, value) }

func (v substreamView) print(w io.Writer) error {
	var out labelled
	row := out.row
	row("generator", v.Generator.Name)
	row("period", v.Generator.Period)
	row("substreams", fmt.Sprintf("%d in each stream, of %s draws each", v.Replications, v.Generator.ReplicationStride))
	row("seed", v.Seed)
	row("stream", strings.TrimSpace(fmt.Sprint(v.Stream, " ", escape.Terminal(v.StreamName))))
	if v.Lane != 0 {
		row("lane", v.Lane)
	}
	row("replication", v.Replication)
	row("state", strings.Join(v.State, " "))
	label := "uniforms"
	for _, u := range v.Uniforms {
		row(label, strconv.FormatFloat(u, 'f', -1, 64))
		label = ""
	}
	_, err := w.Write(out)
	return err
}

func newSeedsCommand() *cobra.Command {
	var at substreamFlags
	var asJSON, byStream bool
	count := wholeFlag{n: 10}
	cmd := &cobra.Command{
		Use:   "seeds [STUDY]",
		Short: "Print the start states of successive substreams",
		Long: "Print a seed table: the start state of each replication's substream or, with --by-stream, " +
			"of each stream.",
		Example: `  simrep streams seeds --generator minstd --count 48
  simrep streams seeds --generator lehmer --stream-spacing 8367782 --by-stream --count 256`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if count.n < 1 || count.n > maxStreamRows {
				return badInputf("--count must be from 1 to %d", maxStreamRows)
			}
			rows, err := at.seedTable(args, count.n, byStream)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), map[string]any{
					"generator": at.layout.Describe(), "seed": at.seed.n, "lane": at.lane.n, "seeds": rows,
				})
			}
			out := []byte("stream  replication  state\n")
			for _, r := range rows {
				out = fmt.Appendf(out, "%6d  %11d  %s\n", r.Stream, r.Replication, strings.Join(r.State, " "))
			}
			_, err = cmd.OutOrStdout().Write(out)
			return err
		},
	}
	at.declare(cmd.Flags())
	cmd.Flags().Var(&count, "count", "how many states to print")
	cmd.Flags().BoolVar(&byStream, "by-stream", false, "go through the streams instead of the replications")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

type seedRow struct {
	Stream      uint64   `json:"stream"`
	Replication uint64   `json:"replication"`
	State       []string `json:"state"`
}

func (f *substreamFlags) seedTable(args []string, count uint64, byStream bool) ([]seedRow, error) {
	streamStep, replicationStep := substreamSteps(byStream)
	if err := f.layOut(args, 1+streamStep*(count-1)); err != nil {
		return nil, err
	}
	s, err := f.open(streamStep*(count-1), replicationStep*(count-1))
	rows := make([]seedRow, count)
	for i := uint64(0); i < count && err == nil; i++ {
		if byStream {
			s = f.layout.Stream(int(f.stream.n + i))
		}
		row := seedRow{Stream: f.stream.n + i*streamStep, Replication: f.replication.n + i*replicationStep}
		s.Seek(f.lane.n, row.Replication)
		row.State = s.State()
		rows[i] = row
	}
	return rows, err
}

// flagError names the flag that a generator's refusal is about.
func flagError(err error) error {
	var bad *rngstreams.ConfigError
	if errors.As(err, &bad) && bad.Key != "name" {
		return badInputf("--%s: %w", strings.ReplaceAll(bad.Key, "_", "-"), err)
	}
	return badInput(err)
}
