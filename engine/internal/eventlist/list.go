// Package eventlist orders pending events by time.
package eventlist

import "slices"

// MaxID bounds the ids of events.
const MaxID = 1 << 25

type entry struct {
	time float64
	rank uint8
	id   uint32
}

// A List yields events by time, then rank, then the order of pushing.
type List struct{ entries []entry }

// Reset empties the list.
func (l *List) Reset() { l.entries = l.entries[:0] }

// Len returns the number of events.
func (l *List) Len() int { return len(l.entries) }

// Push adds an event.
func (l *List) Push(time float64, rank uint8, id uint32) {
	i, _ := slices.BinarySearchFunc(l.entries, entry{}, func(e, _ entry) int {
		if e.time > time || e.time == time && e.rank > rank {
			return -1
		}
		return 1
	})
	l.entries = slices.Insert(l.entries, i, entry{time, rank, id})
}

// NextTime returns the time of the first event.
func (l *List) NextTime() float64 { return l.entries[len(l.entries)-1].time }

// Pop removes the first event.
func (l *List) Pop() (time float64, id uint32) {
	e := l.entries[len(l.entries)-1]
	l.entries = l.entries[:len(l.entries)-1]
	return e.time, e.id
}

// Delete removes the events for which gone returns true.
func (l *List) Delete(gone func(id uint32) bool) {
	l.entries = slices.DeleteFunc(l.entries, func(e entry) bool { return gone(e.id) })
}
