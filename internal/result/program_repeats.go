package result

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/seeds"
	"github.com/simrep/simrep/internal/study"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// Counts and shares repeat by nature, so equal replications alone prove nothing. They are
// reported in two cases. Either the seeds or indices foretell which replications are equal,
// as when a simulator cuts its seed short. Or the values have all the digits of a continuous
// quantity, and repeat as draws from one pool of equally likely outcomes do.

const (
	// maxCompared is how many of a scenario's first replications are compared.
	maxCompared = 1 << 16
	// byChance is how unlikely a pattern must be.
	byChance = 1e-7
	// A pool shows only with this many different outcomes, and this many of them repeated.
	leastOutcomes, leastRepeated = 100, 8
)

// repeats looks for replications that equal earlier ones.
type repeats struct {
	seeds   *seeds.Sequence
	stride  uint64
	command bool

	rows     []comparedRow
	outcomes map[uint64]*outcome
	// pairs counts the pairs of equal replications, and copies those that equal an earlier one.
	pairs, copies uint64
}

type comparedRow struct {
	index uint64
	*outcome
}

// An outcome is the values of a replication.
type outcome struct {
	first, count uint64
	// sum is that of its values, and places it among the others.
	sum float64
	// continuous is set, once it has repeated, if one of its values looks continuous.
	continuous bool
}

func newRepeats(s *study.Study, task *pb.Task) *repeats {
	p := s.Model().Program
	return &repeats{
		seeds: seeds.New(s.Seed, task.GetLane(), p.SeedMax), stride: s.Stride(), command: p.OneShot,
		outcomes: map[uint64]*outcome{},
	}
}

func (r *repeats) add(rows Rows) {
	for i := 0; i < int(rows.Count) && len(r.rows) < maxCompared; i++ {
		index, hash, sum, observed := rows.First+uint64(i), uint64(0), 0.0, false
		for _, column := range rows.Values {
			value := batch.At(column, i)
			if !batch.Missing(value) {
				sum, observed = sum+value, true
			}
			high, low := bits.Mul64(hash^batch.Bits(value)^0xa0761d6478bd642f, 0xe7037ed1a0b428db)
			hash = high ^ low
		}
		if !observed || index%r.stride != 0 { // the halves of an antithetic pair may be equal
			continue
		}
		o := r.outcomes[hash]
		if o == nil {
			o = &outcome{first: index, sum: sum}
			r.outcomes[hash] = o
		}
		if o.count == 1 {
			o.continuous = slices.ContainsFunc(rows.Values, func(c []float64) bool {
				return looksContinuous(batch.At(c, i))
			})
		}
		r.pairs, r.copies = r.pairs+o.count, r.copies+min(o.count, 1)
		o.count++
		r.rows = append(r.rows, comparedRow{index, o})
	}
}

// finding words the warning, or is empty.
func (r *repeats) finding() string {
	if r.copies < 2 || len(r.outcomes) < 2 {
		return ""
	}
	seed := "rep.seed"
	if r.command {
		seed = "{seed}"
	}
	cause, period := "", r.modulus(func(index uint64) uint64 { return index })
	switch modulus := r.modulus(r.seeds.At); {
	case modulus > 0:
		cause = fmt.Sprintf("They are those whose seeds are equal modulo %d, so the simulator cuts %s short. "+
			"Set `seed_max: %d`", modulus, seed, modulus-1)
	case period > 0:
		cause = fmt.Sprintf("They repeat every %d replications. Seed the model with %s", period, seed)
	case r.losesLowBits():
		cause = "They are those whose seeds are close, so the simulator drops the last digits of " + seed +
			". Give it the whole seed"
	case r.neighbours():
		cause = "They follow one another, as if the model took its seed from the clock. Seed it with " + seed
	case r.fromPool():
		cause = "That is too many for values with so many digits, unless the model picks from a fixed list. " +
			"It seems to have few different seeds: give it the whole of " + seed + ", or set `seed_max`"
	default:
		return ""
	}
	return fmt.Sprintf("%d of %d replications equal an earlier one in every value, and count as independent all the "+
		"same, so the intervals are too narrow. %s", r.copies, len(r.rows), cause)
}

// equalShare is the chance that two of the replications are equal.
func (r *repeats) equalShare() float64 {
	n := float64(len(r.rows))
	return float64(r.pairs) / (n * (n - 1) / 2)
}

// foretold reports whether replications with equal keys are always equal, and
// too often so for chance. fitted is how many of the matches went into choosing the key.
func (r *repeats) foretold(key func(index uint64) uint64, fitted int) bool {
	seen, chance := map[uint64]*outcome{}, 1.0
	for _, row := range r.rows {
		k := key(row.index)
		switch earlier := seen[k]; {
		case earlier == nil:
			seen[k] = row.outcome
		case earlier != row.outcome:
			return false
		case fitted > 0:
			fitted--
		default:
			// Neither a common outcome, nor one of many repeats, is any surprise.
			chance *= max(r.equalShare(), float64(row.count-2)/float64(len(r.rows)))
		}
	}
	return chance < byChance
}

// modulus returns the number modulo which a replication's seed or index decides its values, or 0.
func (r *repeats) modulus(of func(index uint64) uint64) uint64 {
	var divisor uint64
	for _, row := range r.rows {
		a, b := of(row.index), of(row.first)
		for distance := max(a, b) - min(a, b); distance != 0; {
			divisor, distance = distance, divisor%distance
		}
	}
	modulo := func(m uint64) func(uint64) uint64 { return func(index uint64) uint64 { return of(index) % m } }
	// Where values repeat by nature too, the divisor is 1, and only the usual cuts can be tried.
	usual := []uint64{100, 1000, 10_000, 100_000, 1_000_000, 1<<15 - 1, 1<<16 - 1}
	for width := 7; width <= 24; width++ {
		usual = append(usual, 1<<width)
	}
	slices.Sort(usual)
	for _, m := range usual {
		if (divisor == m || divisor < 2 || r.copies < leastRepeated) && r.foretold(modulo(m), 0) {
			return m
		}
	}
	if divisor > 1 && r.foretold(modulo(divisor), 1) {
		return divisor
	}
	return 0
}

func (r *repeats) losesLowBits() bool {
	return slices.ContainsFunc([]uint64{1 << 7, 1 << 8, 1 << 15, 1 << 16}, func(step uint64) bool {
		return r.foretold(func(index uint64) uint64 { return r.seeds.At(index) / step }, 0)
	})
}

// neighbours reports whether far more replications equal the one before them than equal any other.
func (r *repeats) neighbours() bool {
	var equal float64
	for i := 1; i < len(r.rows); i++ {
		if r.rows[i].outcome == r.rows[i-1].outcome {
			equal++
		}
	}
	return equal >= 10+float64(4*r.equalShare()*float64(len(r.rows)))
}

// fromPool reports whether continuous values repeat, and none more often than in draws from a pool.
// A quantity on a lattice, such as the root of a count, has some values that are far more likely than others.
func (r *repeats) fromPool() bool {
	var repeated, continuous, triples float64
	for _, o := range r.outcomes {
		if o.count > 1 {
			repeated++
			triples += float64(o.count * (o.count - 1) * (o.count - 2) / 6)
		}
		if o.continuous {
			continuous++
		}
	}
	n, share := float64(len(r.rows)), r.equalShare()
	expected := n * (n - 1) * (n - 2) / 6 * share * share
	return len(r.outcomes) >= leastOutcomes && repeated >= leastRepeated && continuous >= 0.9*repeated &&
		triples <= float64(1.1*expected)+float64(3*math.Sqrt(expected))+1 && !r.onLattice(repeated)
}

// onLattice reports whether the outcomes are spaced regularly, as functions of counts are: many gaps
// between them are exactly equal, or are about as wide as the next. Random values have neither.
func (r *repeats) onLattice(repeated float64) bool {
	var sums, gaps []float64
	for _, o := range r.outcomes {
		sums = append(sums, o.sum)
	}
	slices.Sort(sums)
	for i := 1; i < len(sums); i++ {
		gaps = append(gaps, sums[i]-sums[i-1])
	}
	alike := func(tolerance float64) (count float64) {
		for i := 1; i < len(gaps); i++ {
			if math.Abs(gaps[i]-gaps[i-1]) <= tolerance*gaps[i] {
				count++
			}
		}
		return count
	}
	if alike(0.1) > float64(len(gaps))/5 { // one in twenty is by chance
		return true
	}
	slices.Sort(gaps)
	return alike(1e-9) >= repeated
}

// looksContinuous reports whether a value has many digits, and neither it nor its square is a simple fraction.
func looksContinuous(x float64) bool {
	const leastDigits = 9
	if batch.Missing(x) {
		return false
	}
	// Twelve digits drop what rounding adds to a sum such as 0.1 + 0.2.
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', 11, 64), "e")
	return len(strings.TrimRight(mantissa, "0"))-1 >= leastDigits && !isFraction(math.Abs(x)) && !isFraction(x*x)
}

// isFraction reports whether x is so close to a fraction that chance would not put it there.
func isFraction(x float64) bool {
	const roundingError, surprise = 1e-13, 1e-2
	earlier, denominator, rest := 0.0, 1.0, x
	for float64(denominator*denominator)*x*roundingError < surprise {
		scaled := float64(x * denominator)
		if math.Abs(scaled-math.Round(scaled)) <= scaled*roundingError {
			return true
		}
		rest = 1 / (rest - math.Floor(rest))
		earlier, denominator = denominator, float64(math.Floor(rest)*denominator)+earlier
	}
	return x == math.Trunc(x)
}
