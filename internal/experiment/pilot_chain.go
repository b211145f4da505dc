package experiment

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/markov"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// chainTolerance is the relative bias that a chain's automatic warm-up leaves, unless a target asks for less.
	// A state that is rarer than rareState is held to the tolerance of one that is not.
	chainTolerance = 2e-4
	rareState      = 1e-6
	// A warm-up is not chosen unasked if it takes over affordableJumps and is over maxLengthening times the pilots'.
	affordableJumps = 1e5
	maxLengthening  = 64
)

// A chainPilot corrects a pilot by the equations of a small Markov chain, which know
// of every slow mode, even one that no replication has ever shown.
type chainPilot struct {
	pilot
	study    *study.Study
	scenario *study.Scenario
	chain    markov.Config

	solved bool
	chosen float64
	// enough is the warm-up that would do. The rest is what the chosen one leaves, by state, over
	// the measured length and at its opening.
	enough           float64
	overall, opening []float64
}

func (p *chainPilot) warmup() float64 {
	if !p.solved {
		p.solve()
	}
	return p.chosen
}

func (p *chainPilot) solve() {
	p.solved, p.chosen = true, p.pilot.warmup()
	solution := p.chain.Solve()
	if solution == nil {
		return
	}
	offsets := func(warmup, length float64) []float64 {
		shares := solution.Occupancies(warmup, length)
		for i := range shares {
			shares[i] -= solution.Limit[i]
		}
		return shares
	}
	length := p.chain.Length
	if len(p.chain.HitSets) > 0 || len(p.chain.Observe.Instants) > 0 {
		length = 0
	}
	const mostSteps = 400
	p.enough = p.chosen
	for range mostSteps {
		if p.tolerates(offsets(p.enough, length), solution.Limit) {
			break
		}
		p.enough = roundUp(1.2*p.enough, p.scenario.Model.Unit)
	}
	affordable := max(affordableJumps/p.chain.TopRate(), maxLengthening*p.chosen)
	if p.study.Steady.AutoWarmup && p.enough <= affordable {
		p.chosen = p.enough
	}
	p.overall, p.opening = offsets(p.chosen, p.chain.Length), offsets(p.chosen, 0)
}

func (p *chainPilot) tolerates(offsets, limit []float64) bool {
	// A run that meets a target has a half-width of about that, of which a small share may be bias.
	const share = outputanalysis.SmallBias / 2
	relative, absolute := chainTolerance, 1.0
	for _, t := range p.study.Stop.Targets {
		if t.Relative > 0 {
			relative = min(relative, share*t.Relative)
		} else {
			absolute = min(absolute, share*t.Absolute)
		}
	}
	for i, offset := range offsets {
		if math.Abs(offset) > min(relative*max(limit[i], rareState), absolute) {
			return false
		}
	}
	return true
}

func (p *chainPilot) bias(metric string, interval stats.Interval) *pb.Warning {
	if p.overall == nil {
		return nil
	}
	offsets, allowed := p.overall, outputanalysis.SmallBias*interval.HalfWidth
	var finding string
	if state := slices.Index(p.scenario.Model.Metrics, metric); state >= 0 && state < len(offsets) &&
		p.chain.Length > 0 {
		if !(math.Abs(offsets[state]) > max(allowed, rareState*chainTolerance)) {
			return nil
		}
		finding = fmt.Sprintf("put its bias at %+.2g", offsets[state])
	} else {
		if strings.HasPrefix(metric, "hitting_time.") || strings.HasPrefix(metric, "p_hit.") {
			offsets = p.opening
		}
		// The share of the chain's law that is misplaced is only a rough bound on a relative bias.
		misplaced := 0.0
		for _, offset := range offsets {
			misplaced += max(offset, 0)
		}
		if misplaced <= chainTolerance || !(misplaced*math.Abs(interval.Mean) >= interval.HalfWidth) {
			return nil
		}
		finding = fmt.Sprintf("show that %.2g%% of its law is not yet where it will be", 100*misplaced)
	}
	return &pb.Warning{Code: warning.InitialBias, Message: fmt.Sprintf(
		"%s is still biased by the start after a warm-up of %s: the chain's equations %s, against a half-width of "+
			"%.2g. More replications do not shrink a bias; set `warmup: %s`", metric,
		spell(p.chosen, p.scenario.Model.Unit), finding, interval.HalfWidth, study.FormatParam(p.enough))}
}
