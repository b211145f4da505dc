package cli

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
	"github.com/simrep/simrep/rngstreams"
)

// wholeFlag is a whole number, spelt in any way that a study file allows: 1e6, 0x330e, 2^31-1.
type wholeFlag struct {
	n     uint64
	given bool
	// A modulus may be 2^64, which is held as 0.
	modulus bool
}

func (f *wholeFlag) Type() string   { return "N" }
func (f *wholeFlag) String() string { return strconv.FormatUint(f.n, 10) }

func (f *wholeFlag) Set(text string) error {
	z, ok := study.ParseInteger(text)
	switch {
	case !ok:
		return errors.New("write a whole number that is not negative, as 1000, 1e6 or 2^31-1")
	case f.modulus && z.BitLen() == 65 && z.TrailingZeroBits() == 64:
		z.SetInt64(0)
	case f.modulus && (z.BitLen() < 2 || !z.IsUint64()):
		return errors.New("the modulus must be from 2 to 2^64")
	case !z.IsUint64():
		return errors.New("it must be below 2^64")
	}
	f.n, f.given = z.Uint64(), true
	return nil
}

// generatorFlags choose a generator and its seed.
type generatorFlags struct {
	name          string
	a, c, m, seed wholeFlag
}

func (f *generatorFlags) declare(flags *pflag.FlagSet, names string) {
	f.m.modulus = true
	flags.SortFlags = false
	flags.StringVar(&f.name, "generator", "", names)
	flags.Var(&f.a, "a", "the multiplier of lcg: x <- (a*x + c) mod m")
	flags.Var(&f.c, "c", "the increment of lcg")
	flags.Var(&f.m, "m", "the modulus of lcg, up to 2^64")
	flags.Var(&f.seed, "seed", "the seed (default 0, or 1 for a small generator)")
}

func (f *generatorFlags) chosen() bool { return f.name != "" || f.a.given || f.c.given || f.m.given }

// config also fills in the default seed. Constants without a name mean lcg.
func (f *generatorFlags) config() (rngstreams.Config, error) {
	c := rngstreams.Config{Name: strings.ToLower(f.name), A: f.a.n, C: f.c.n, M: f.m.n}
	if f.chosen() {
		c.Name = cmp.Or(c.Name, "lcg")
		if !slices.Contains(rngstreams.Names(), c.Name) {
			return c, badInputf("unknown generator %q. %s", f.name, suggest.Nearest(f.name, rngstreams.Names()))
		}
	}
	if c.Name == "lcg" && (!f.a.given || !f.m.given) {
		return c, badInputf("lcg needs --a and --m, as in --a 16807 --m 2^31-1")
	}
	if !f.seed.given {
		f.seed.n = c.DefaultSeed()
	}
	return c, nil
}

// substreamFlags address a substream, and hold its layout once that is made.
type substreamFlags struct {
	generatorFlags
	state                           []string
	spacing, streamSpacing, streams wholeFlag
	stream, lane, replication       wholeFlag

	layout      *rngstreams.Layout
	streamNames []string
}

func (f *substreamFlags) declare(flags *pflag.FlagSet) {
	f.generatorFlags.declare(flags, strings.Join(rngstreams.Names(), ", ")+" (default "+rngstreams.Default+")")
	flags.Var(&f.stream, "stream", "the stream, from 0")
	flags.Var(&f.replication, "replication", "the replication, from 0")
	flags.Var(&f.lane, "lane", "the lane of a pilot run or an independent scenario")
	flags.StringSliceVar(&f.state, "state", nil, "numbers that replace the base state, with commas between")
	flags.Var(&f.spacing, "spacing", "the length of a small generator's substreams (default 100000)")
	flags.Var(&f.streamSpacing, "stream-spacing", "the distance between a small generator's streams")
	flags.Var(&f.streams, "streams",
		"how many streams share a small generator's period (default: as many as are shown)")
}

// layOut makes the layout of the study in args, or else one with room for span streams from --stream on.
func (f *substreamFlags) layOut(args []string, span uint64) error {
	if f.stream.n >= rngstreams.MaxStreams || max(f.stream.n+span, f.streams.n) > rngstreams.MaxStreams {
		return badInputf("a generator has at most %d streams, numbered from 0", rngstreams.MaxStreams)
	}
	if len(args) > 0 {
		return f.layOutStudy(args[0])
	}
	c, err := f.config()
	if err != nil {
		return err
	}
	c.State, c.Spacing, c.StreamSpacing = f.state, f.spacing.n, f.streamSpacing.n
	f.layout, err = rngstreams.New(c, f.seed.n, int(cmp.Or(f.streams.n, f.stream.n+span)))
	return flagError(err)
}

func (f *substreamFlags) layOutStudy(path string) error {
	if f.chosen() || f.state != nil || f.spacing.given || f.streamSpacing.given || f.streams.given {
		return badInputf("the study sets the generator and its streams; give either the study or those flags")
	}
	var overrides study.Overrides
	if f.seed.given {
		overrides.Seed = &f.seed.n
	}
	s, err := study.Load(path, overrides)
	if err != nil {
		return badInput(err)
	}
	f.layout, f.seed.n, f.streamNames = s.Layout, s.Seed, s.Model().Streams
	return nil
}

// open returns the substream so many streams and replications after the one that the flags address.
func (f *substreamFlags) open(streams, replications uint64) (*rngstreams.Stream, error) {
	if stream, limit := f.stream.n+streams, uint64(f.layout.Streams()); stream >= limit {
		return nil, badInputf("there is no stream %d; the streams here are 0 to %d", stream, limit-1)
	}
	s := f.layout.Stream(int(f.stream.n + streams))
	s.Seek(f.lane.n, max(f.replication.n, f.replication.n+replications))
	return s, badInput(s.Err())
}

// substreamSteps says how far each of a series of substreams is from the one before.
func substreamSteps(byStream bool) (streams, replications uint64) {
	if byStream {
		return 1, 0
	}
	return 0, 1
}
