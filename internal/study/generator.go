package study

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/warning"
	"github.com/simrep/simrep/rngstreams"
)

// readGenerator reads `generator`, as a name or in its long form, and `seed`.
func readGenerator(root *node, seed *uint64) {
	s, n := root.r.study, root.or("generator", rngstreams.Default)
	if n.isMap() && len(n.children) == 1 && n.get("name").kind == kindScalar {
		n.replace(n.get("name").raw) // the same study as the short form
	}
	if n.isMap() {
		s.Generator = readLongGenerator(n)
	} else if s.Generator.Name = n.choice("generator", rngstreams.Names()...); s.Generator.Name == "lcg" {
		n.fail("lcg needs its constants. Write {name: lcg, a: 16807, c: 0, m: 2^31-1}")
	}
	seedNode := root.or("seed", s.Generator.DefaultSeed())
	if seed != nil {
		seedNode.replace(*seed)
	}
	s.Seed = seedNode.word(0)
}

func readLongGenerator(n *node) (c rngstreams.Config) {
	n.keys("name", "a", "c", "m", "state", "spacing", "stream_spacing")
	c.Name = n.get("name").choice("generator", rngstreams.Names()...)
	if c.Name == "lcg" {
		c.A, c.C, c.M = n.get("a").word(1), n.or("c", 0).word(0), n.get("m").modulus()
	} else if i := slices.IndexFunc(n.children, func(key *node) bool { return len(key.key) == 1 }); i >= 0 {
		n.children[i].fail("%s has its own constants. Remove this key, or use `name: lcg`", c.Name)
	}
	if state := n.get("state"); state.kind == kindScalar {
		c.State = []string{state.integer().String()}
	} else if state.present() {
		c.State = []string{}
		for _, word := range state.list() {
			c.State = append(c.State, word.integer().String())
		}
	}
	if n.has("spacing") {
		c.Spacing = n.get("spacing").word(1)
	}
	if n.has("stream_spacing") {
		c.StreamSpacing = n.get("stream_spacing").word(1)
	}
	return c
}

// ParseInteger reads a whole number that is not negative, in any spelling that a study allows.
func ParseInteger(text string) (*big.Int, bool) {
	n := &node{r: &reader{}, kind: kindScalar, raw: strings.TrimSpace(text)}
	z := n.integer()
	return z, !n.r.failed()
}

// word reads a whole number from least to below 2^64.
func (n *node) word(least uint64) uint64 {
	z := n.integer()
	if !z.IsUint64() || z.Uint64() < least {
		n.fail("is %.60s, but must be a whole number from %d to below 2^64. Change it", n.raw, least)
	}
	return z.Uint64()
}

// modulus reads a number from 2 to 2^64, and returns the latter as 0.
func (n *node) modulus() uint64 {
	below := new(big.Int).Sub(n.integer(), big.NewInt(1))
	if below.Sign() <= 0 || !below.IsUint64() {
		n.fail("is %.60s, but must be a whole number from 2 to 2^64. Change it", n.raw)
	}
	return below.Uint64() + 1
}

// layOut divides the generator among the streams of the models.
func layOut(root *node) {
	s, streams := root.r.study, 1
	for _, c := range s.Scenarios {
		streams = max(streams, len(c.Model.Streams))
	}
	var err error
	s.Layout, err = rngstreams.New(s.Generator, s.Seed, streams)
	at := root.get("generator")
	if bad := (*rngstreams.ConfigError)(nil); errors.As(err, &bad) && bad.Key == "seed" {
		at = root.get("seed")
	} else if bad != nil && at.has(bad.Key) {
		at = at.get(bad.Key)
	}
	at.check(err)
}

// PeriodWarnings says how much of a small generator's period n observations (pairs,
// if antithetic) take up. There are none for the large generators.
func (s *Study) PeriodWarnings(n uint64) []stats.Warning {
	if n == 0 || s.Layout.HasLanes() || s.Model().Deterministic {
		return nil
	}
	d := s.Layout.Describe()
	warnings := []stats.Warning{{Code: warning.ShortPeriod, Message: fmt.Sprintf(
		"%s repeats after %s draws, and the substreams of these %d replications take up %.3g%% of that. "+
			"Another seed may overlap them. Use %s unless you need this generator's numbers",
		d.Name, d.Period, n*s.Stride(), 100*s.Layout.PeriodShare(n), rngstreams.Default)}}
	if s.Layout.Streams() > 1 && s.Generator.StreamSpacing != 0 && tiesStreams(d) {
		warnings = append(warnings, stats.Warning{Code: warning.TiedStreams, Message: fmt.Sprintf(
			"stream_spacing (%s) is a simple fraction of the period, "+
				"so the streams of %s are shifted or mirrored copies of each other. Remove stream_spacing",
			d.StreamStride, d.Name)})
	}
	return warnings
}

// tiesStreams reports whether a few stream strides make a whole number of periods.
func tiesStreams(d rngstreams.Description) bool {
	const few = 1024
	period, _ := new(big.Int).SetString(d.Period, 10)
	stride, _ := new(big.Int).SetString(d.StreamStride, 10)
	return new(big.Rat).SetFrac(stride, period).Denom().Cmp(big.NewInt(few)) <= 0
}
