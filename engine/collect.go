package engine

// A Tally averages observations, such as the waits of jobs. The zero value is
// ready for use; one from [Clock.NewTally] also resets when the warm-up ends.
type Tally struct {
	count int64
	sum   float64
}

// Add records one observation.
func (t *Tally) Add(x float64) {
	t.count++
	t.sum += float64(x) // the conversion keeps a caller's product from fusing with the sum
}

// Reset forgets all observations.
func (t *Tally) Reset() { *t = Tally{} }

// Count returns the number of observations.
func (t *Tally) Count() int64 { return t.count }

// Sum returns the sum of the observations.
func (t *Tally) Sum() float64 { return t.sum }

// Mean returns the mean of the observations, or NaN if there are none.
func (t *Tally) Mean() float64 { return t.sum / float64(t.count) }

// A Level is a quantity that changes in steps, such as the length of a queue,
// with its average over time. It comes from [Clock.NewLevel].
type Level struct {
	clock   *Clock
	value   float64
	area    float64 // under the value, from since to changed
	since   float64
	changed float64
}

// Set changes the level at the clock's time.
func (l *Level) Set(value float64) {
	l.area, l.changed, l.value = l.Area(), l.clock.now, value
}

// Add changes the level by delta at the clock's time.
func (l *Level) Add(delta float64) { l.Set(l.value + float64(delta)) }

// Value returns the present level.
func (l *Level) Value() float64 { return l.value }

// Area returns the level's integral from the last reset to the clock's time.
func (l *Level) Area() float64 {
	return l.area + float64(l.value*(l.clock.now-l.changed))
}

// Mean returns the level's time average from the last reset to the clock's
// time, or NaN if no time has passed.
func (l *Level) Mean() float64 { return l.Area() / (l.clock.now - l.since) }

// Reset forgets the past and keeps the present level.
func (l *Level) Reset() {
	l.area, l.since, l.changed = 0, l.clock.now, l.clock.now
}
