package study

import (
	"slices"
	"strconv"

	"github.com/simrep/simrep/internal/batch"
)

// maxInstants bounds the points of a curve.
const maxInstants = 1000

// observe reads `observe: {every: N}`, which may be absent. It returns the multiples of N up to the
// measured length, counted from the end of the warm-up, and how each is spelt in a metric's name.
// If whole is set, the model's unit cannot be divided. The caller reads any other keys.
func (n *node) observe(length float64, whole bool, otherKeys ...string) (instants []float64, labels []string) {
	if !n.present() {
		return nil, nil
	}
	if n.kind == kindScalar {
		n.fail("expected the distance between observations, as {every: %.60s}", n.raw)
	}
	step := n.keys(append([]string{"every"}, otherKeys...)...).get("every")
	every := step.positive()
	if whole {
		every = float64(step.count(1, maxExact))
	}
	for k := 1.0; !n.r.failed(); k++ {
		instant := k * every
		if !whole {
			// Three times 0.1 is to be 0.3.
			instant, _ = parseNumber(strconv.FormatFloat(instant, 'g', 15, 64))
		}
		if !(instant > 0 && instant <= length) {
			break
		}
		if k > maxInstants {
			step.fail("gives more than %d observations in a length of %s. Raise it to %s or more", maxInstants,
				FormatParam(length), FormatParam(length/maxInstants))
		}
		instants, labels = append(instants, instant), append(labels, FormatParam(instant))
	}
	if len(instants) == 0 {
		step.fail("is %s, but the measured length is %s, so nothing would be observed. Lower it", FormatParam(every),
			FormatParam(length))
	}
	if n.r.failed() {
		return nil, nil
	}
	return instants, labels
}

// checkCurves refuses an `observe` that gives a model too many metrics, or two of one name.
func (n *node) checkCurves(metrics []string) {
	if !n.present() {
		return
	}
	if len(metrics) > batch.MaxColumns {
		n.fail("gives the model %d metrics; the limit is %d. Raise `every`", len(metrics), batch.MaxColumns)
	}
	sorted := slices.Sorted(slices.Values(metrics))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			n.fail("gives two metrics the name %q. Rename the part of the model that is called so", sorted[i])
		}
	}
}
