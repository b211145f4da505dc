package inventory

import "math"

const (
	order = iota
	setups
	holding
	shortage
	cost
	fillRate
	figures // their number
)

// names are those of the figures. All but the last are per period: units ordered, orders placed, mean stock,
// mean backlog (or units lost), and cost. The last is the share of demand that was met from stock at once.
var names = [figures]string{"order", "setups", "holding", "shortage", "cost", "fill_rate"}

// levels are the figures that also have a value at an instant.
func (c Config) levels() []string {
	if c.LostSales {
		return names[holding : holding+1]
	}
	return names[holding : shortage+1]
}

// Metrics names the model's values: the figures of the whole run, the curve of each
// over the stretches between observations, and the curve of each level.
func (c Config) Metrics() []string {
	metrics := append([]string{}, names[:]...)
	for _, name := range names {
		metrics = append(metrics, c.Observe.Names(name, "to")...)
	}
	for _, name := range c.levels() {
		metrics = append(metrics, c.Observe.Names(name, "at")...)
	}
	return metrics
}

// Shares names the metrics that are shares of the demand.
func (c Config) Shares() []string {
	return append([]string{names[fillRate]}, c.Observe.Names(names[fillRate], "to")...)
}

// Weighted names the shares whose demand follows the metrics, in a column of its own.
func (c Config) Weighted() []string {
	if c.Pooled {
		return c.Shares()
	}
	return c.Shares()[1:]
}

// WithoutSeries names the metrics that have no time series.
func (c Config) WithoutSeries() []string { return c.Metrics()[c.withSeries():] }

// withSeries is the number of leading metrics that have a time series. That of
// the fill rate weighs each period by its demand, as pooling does.
func (c Config) withSeries() int {
	if c.Pooled {
		return figures
	}
	return fillRate
}

// tally holds sums over one or more periods.
type tally struct{ order, setups, holding, shortage, demand, met float64 }

func (t *tally) add(u tally) {
	t.order += u.order
	t.setups += u.setups
	t.holding += u.holding
	t.shortage += u.shortage
	t.demand += u.demand
	t.met += u.met
}

// sums returns the numerator of each figure.
func (m *model) sums(t tally) [figures]float64 {
	c := m.Costs
	return [figures]float64{
		order: t.order, setups: t.setups, holding: t.holding, shortage: t.shortage, fillRate: t.met,
		cost: float64(c.Item*t.order) + float64(c.Setup*t.setups) + float64(c.Holding*t.holding) +
			float64(c.Shortage*t.shortage),
	}
}

// means returns the figures of some periods. With no demand the fill rate is missing.
func (m *model) means(t tally, periods float64) [figures]float64 {
	means := m.sums(t)
	for i := range fillRate {
		means[i] /= periods
	}
	means[fillRate] = math.NaN()
	if t.demand > 0 {
		means[fillRate] = t.met / t.demand
	}
	return means
}

// report stores the figures of the whole run.
func (m *model) report(total tally, periods float64) {
	means := m.means(total, periods)
	copy(m.rep.Values, means[:])
	switch {
	case m.Pooled:
		m.rep.Values[m.firstWeight] = total.demand
	case total.demand == 0:
		m.rep.Values[fillRate] = 1
	}
}

// observe takes in the period that has just ended, which is the given one of the measured periods.
func (m *model) observe(period float64) {
	m.stretch.add(m.period)
	instants, point := m.Observe.Instants, m.observed
	if period != instants[point] {
		return
	}
	values, points := m.rep.Values, len(instants)
	curves := values[figures:]
	for i, mean := range m.means(m.stretch, instants[0]) {
		curves[i*points+point] = mean
	}
	levels := [...]float64{max(m.closing, 0), max(-m.closing, 0)}
	for i := range m.levels() {
		curves[(figures+i)*points+point] = levels[i]
	}
	values[len(m.metrics)-points+point] = m.stretch.demand
	m.stretch, m.observed = tally{}, point+1
}

// record adds the period that has just ended to the time series.
func (m *model) record(position float64) {
	sums := m.sums(m.period)
	for i := range m.recorder.Sums {
		m.recorder.Sums[i] += sums[i]
	}
	m.recorder.Denominator += m.period.demand
	m.recorder.Reach(position, m.level == m.OrderUpTo)
}
