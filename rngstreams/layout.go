// Package rngstreams provides random number generators that are cut into
// substreams which never overlap.
//
// A substream is addressed by (seed, stream, lane, replication). A model has one
// stream for each source of randomness, and each replication has one substream
// of each. Ordinary work is in lane 0; other lanes serve pilot runs and
// scenarios that must not share numbers. The start of a substream is the
// generator's base state jumped ahead, never a fresh seeding.
//
// The numbers are the same on every CPU and operating system, and in every
// version of this package.
package rngstreams

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// Limits of the four coordinates: each must be below its limit. The seed of a
// small generator is its first state instead, and only has to fit that.
const (
	MaxSeeds        = 1 << 32
	MaxStreams      = 1 << 16
	MaxLanes        = 1 << 34
	MaxReplications = 1 << 32
)

// Default is the generator of the zero Config.
const Default = "mrg32k3a"

// Config chooses a generator. The zero Config is the default one.
type Config struct {
	// Name is one of Names.
	Name string
	// State, in decimal, replaces the base state.
	State []string
	// A, C and M define the generator "lcg": x ← (A·x + C) mod M. M = 0 stands for 2^64.
	A, C, M uint64
	// Spacing is the length of a small generator's substreams; 0 means DefaultSpacing.
	Spacing uint64
	// StreamSpacing is the distance between a small generator's streams; 0
	// shares the period out among them.
	StreamSpacing uint64
}

// ConfigError reports a Config, or a seed, that cannot be used.
type ConfigError struct {
	// Key is the setting at fault as a study file spells it: name, state, a, c,
	// m, spacing, stream_spacing or seed.
	Key     string
	Message string
}

func (e *ConfigError) Error() string { return e.Message }

func refuse(key, format string, args ...any) error {
	return &ConfigError{key, fmt.Sprintf(format, args...)}
}

// generator is one row of the table of generators.
type generator struct {
	name string
	// A small generator takes the seed as its first state, has one lane, and lets the user set its spacings.
	small bool
	build func(l *Layout) error
}

var generators = []generator{
	{"mrg32k3a", false, buildMRG},
	{"pcg64dxsm", false, buildPCG},
	{"minstd", true, congruential{a: 16807, m: 1<<31 - 1}.build},
	{"lehmer", true, congruential{a: 48271, m: 1<<31 - 1}.build},
	{"drand48", true, buildDrand48},
	{"lcg", true, buildLCG},
	{"lfsr113", true, buildLFSR},
	{"fibonacci", true, buildFibonacci},
}

// Names lists the generators, the default first.
func Names() []string {
	names := make([]string, len(generators))
	for i, g := range generators {
		names[i] = g.name
	}
	return names
}

func (c Config) generator() (generator, bool) {
	i := slices.Index(Names(), c.Name)
	return generators[max(i, 0)], i >= 0 || c.Name == ""
}

// DefaultSeed is the seed to use when none is given: 1 for the small
// generators, whose first state it is, and otherwise 0.
func (c Config) DefaultSeed() uint64 {
	if g, _ := c.generator(); g.small {
		return 1
	}
	return 0
}

// Layout is a generator's cycle, divided for one seed among a number of
// streams. It never changes and is safe for concurrent use.
type Layout struct {
	config  Config
	small   bool
	seed    uint64
	streams int

	// The generator's build function sets the rest. Only large generators have a seed stride.
	base                     []string
	period                   *big.Int
	seedStride, streamStride *big.Int
	spacing                  *big.Int
	replications             uint64
	open                     func(stream int) cursor
}

// New lays out streams streams for a seed. Its errors are of type *ConfigError.
func New(c Config, seed uint64, streams int) (*Layout, error) {
	g, ok := c.generator()
	switch {
	case !ok:
		return nil, refuse("name", "unknown generator %q; the generators are %s", c.Name, strings.Join(Names(), ", "))
	case streams < 0 || streams > MaxStreams:
		return nil, refuse("name", "%d streams are asked for, but a layout has at most %d", streams, MaxStreams)
	case g.name != "lcg" && c.A|c.C|c.M != 0:
		return nil, refuse("name", "%s has its own constants; use the generator lcg to choose a, c and m", g.name)
	case !g.small && c.Spacing != 0:
		return nil, refuse("spacing", "the substreams of %s have a fixed length; remove spacing", g.name)
	case !g.small && c.StreamSpacing != 0:
		return nil, refuse("stream_spacing", "the streams of %s are a fixed distance apart; remove stream_spacing",
			g.name)
	case !g.small && seed >= MaxSeeds:
		return nil, refuse("seed", "seed %d is too large for %s; use one from 0 to %d", seed, g.name,
			uint64(MaxSeeds-1))
	case g.small && c.State != nil && seed > 1:
		return nil, refuse("seed", "the seed of %s only chooses its first state, so beside a state it has no effect; "+
			"remove one of them", g.name)
	}
	c.Name = g.name
	l := &Layout{config: c, small: g.small, seed: seed, streams: streams, replications: MaxReplications}
	if err := g.build(l); err != nil {
		return nil, err
	}
	return l, nil
}

// Name returns the generator's name.
func (l *Layout) Name() string { return l.config.Name }

// Streams returns the number of streams.
func (l *Layout) Streams() int { return l.streams }

// Replications returns how many substreams fit in each stream and lane.
func (l *Layout) Replications() uint64 { return l.replications }

// HasLanes reports whether lanes other than 0 exist. The small generators have none.
func (l *Layout) HasLanes() bool { return !l.small }

// Fit returns an error, with the numbers, unless n replications fit in the period.
func (l *Layout) Fit(n uint64) error {
	switch {
	case n <= l.replications:
		return nil
	case l.replications == MaxReplications:
		return fmt.Errorf("%d replications are asked for, but a stream has %d substreams", n, l.replications)
	}
	return fmt.Errorf("%d replications do not fit in the period of %s (%d draws): with %s of substreams %d draws "+
		"long, there is room for %d; run fewer, lower the generator's spacing, or use the generator %s",
		n, l.Name(), l.period, count(max(l.streams, 1), "stream"), l.spacing, l.replications, Default)
}

// PeriodShare returns the fraction of the period that the substreams of n replications take up.
func (l *Layout) PeriodShare(n uint64) float64 {
	used := new(big.Int).Mul(l.spacing, bigUint(n))
	share, _ := new(big.Rat).SetFrac(used.Mul(used, big.NewInt(int64(l.streams))), l.period).Float64()
	return share
}

// Description is what another program needs to find the same substreams.
// Numbers are in decimal, since few of them fit in a float64.
type Description struct {
	Name string `json:"name"`
	// A, C and M are set for the congruential generators.
	A string `json:"a,omitempty"`
	C string `json:"c,omitempty"`
	M string `json:"m,omitempty"`
	// BaseState is the state from which all jumps are counted.
	BaseState []string `json:"base_state"`
	Period    string   `json:"period"`
	// SeedStride is empty where the seed sets the base state.
	SeedStride        string `json:"seed_stride,omitempty"`
	StreamStride      string `json:"stream_stride"`
	ReplicationStride string `json:"replication_stride"`
}

// Describe returns the layout's base state and strides.
func (l *Layout) Describe() Description {
	d := Description{
		Name: l.Name(), BaseState: slices.Clone(l.base), Period: l.period.String(),
		StreamStride: l.streamStride.String(), ReplicationStride: l.spacing.String(),
	}
	if l.seedStride != nil {
		d.SeedStride = l.seedStride.String()
	}
	if c := l.config; c.A != 0 {
		d.A, d.C, d.M = fmt.Sprint(c.A), fmt.Sprint(c.C), modulus(c.M).String()
	}
	return d
}

// check returns an error unless the layout has that substream.
func (l *Layout) check(lane, replication uint64) error {
	switch {
	case lane != 0 && l.small:
		return errors.New(l.Name() + " is too short for pilot runs or independent scenarios, " +
			"which need lanes of their own; use the generator " + Default)
	case lane >= MaxLanes:
		return fmt.Errorf("lane %d does not exist; lanes are below %d", lane, uint64(MaxLanes))
	}
	return l.Fit(max(replication, replication+1))
}

// parseState reads Config.State, which must hold n numbers below limit.
func (l *Layout) parseState(n int, limit *big.Int) ([]*big.Int, error) {
	if len(l.config.State) != n {
		return nil, refuse("state", "the state of %s is %s, not %d", l.Name(), count(n, "number"), len(l.config.State))
	}
	words := make([]*big.Int, n)
	for i, text := range l.config.State {
		// 2^128 has 39 digits; the cut keeps absurd input from costing time.
		w, ok := new(big.Int).SetString(text[:min(len(text), 64)], 10)
		if !ok || len(text) > 64 || w.Sign() < 0 || w.Cmp(limit) >= 0 {
			return nil, refuse("state", "%.64q cannot be in the state of %s; use a whole number below %d", text,
				l.Name(), limit)
		}
		words[i] = w
	}
	return words, nil
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func bigUint(n uint64) *big.Int { return new(big.Int).SetUint64(n) }

func bigPow2(e uint) *big.Int { return new(big.Int).Lsh(big.NewInt(1), e) }
