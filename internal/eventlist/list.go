// Package eventlist orders pending events by time, then rank, then the order in
// which they were pushed.
//
// A short list is a binary heap. A long one keeps only its earliest events in
// the heap and the rest unsorted in a calendar, so that the cost of an event
// hardly grows with their number. Which form is in use never shows in the order.
package eventlist

import (
	"math"
	"math/bits"
	"slices"
)

const (
	idBits     = 25
	serialBits = 37

	// MaxID bounds the ids of events.
	MaxID = 1 << idBits
	// Ranks bounds the ranks of events.
	Ranks = 4

	// crowded is the size of heap at which a calendar pays.
	crowded = 512
)

// An entry compares as one 128-bit number: the bits of a float that is not
// negative are in the order of its value.
type entry struct {
	time uint64
	key  uint64 // rank, serial, id
}

func (e entry) when() float64 { return math.Float64frombits(e.time) }
func (e entry) id() uint32    { return uint32(e.key % MaxID) }

// before returns 1 if a comes before b and otherwise 0, without a branch.
func before(a, b entry) int {
	_, borrow := bits.Sub64(a.key, b.key, 0)
	_, borrow = bits.Sub64(a.time, b.time, borrow)
	return int(borrow)
}

// inOrder returns the earlier and then the later of two entries, without a branch.
func inOrder(a, b entry) (entry, entry) {
	swap := -uint64(before(b, a))
	time, key := (a.time^b.time)&swap, (a.key^b.key)&swap
	return entry{a.time ^ time, a.key ^ key}, entry{b.time ^ time, b.key ^ key}
}

// A List holds pending events. The zero value is empty.
type List struct {
	heap []entry
	// vacant says that heap[0] has been popped. Most events schedule another,
	// which then takes the place in one pass instead of two.
	vacant bool
	serial uint64
	far    calendar

	// Upcoming, if set, is told the ids of a long list's events shortly before they are due.
	Upcoming func(ids []uint32)
	ids      []uint32
}

// Reset empties the list and keeps its memory.
func (l *List) Reset() {
	l.heap, l.vacant, l.serial = l.heap[:0], false, 0
	l.far.reset()
}

// Len returns the number of events.
func (l *List) Len() int {
	if l.vacant {
		return len(l.heap) + l.far.count - 1
	}
	return len(l.heap) + l.far.count
}

// Reserve prepares an empty list for n pushes in a row.
func (l *List) Reserve(n int) {
	l.heap, l.far.nextLayout = slices.Grow(l.heap, n), uint64(n)
}

// Push adds an event. Its time must not be negative or NaN.
func (l *List) Push(time float64, rank uint8, id uint32) {
	e := entry{
		time: math.Float64bits(time) &^ (1 << 63), // -0 is 0
		key:  uint64(rank)<<(serialBits+idBits) | l.serial<<idBits | uint64(id),
	}
	l.serial++
	if !l.vacant || l.far.count > 0 || l.serial == 1<<serialBits {
		l.insert(e)
		return
	}
	l.vacant = false
	if h := l.heap; len(h) == 2 {
		h[0], h[1] = inOrder(e, h[1]) // all that sink would do, without the call
	} else {
		sink(h, 0, e)
	}
}

func (l *List) insert(e entry) {
	switch {
	case l.far.count > 0 && l.far.add(e):
	case l.vacant:
		l.vacant = false
		sink(l.heap, 0, e)
	default:
		l.heap = append(l.heap, e)
		rise(l.heap, len(l.heap)-1, e)
		if len(l.heap) > crowded {
			l.relieve()
		}
	}
	if l.serial == 1<<serialBits {
		l.renumber()
	}
}

// Pop removes the first event. An empty list yields the time +Inf.
func (l *List) Pop() (time float64, id uint32) {
	if !l.Ready() {
		return math.Inf(1), 0
	}
	l.Take()
	return l.First()
}

// Ready reports whether there is an event. If so, First returns the first and
// Take removes it. Unlike Pop, these three are inlined.
func (l *List) Ready() bool { return !l.vacant && len(l.heap) > 0 || l.settle() }

// First follows Ready.
func (l *List) First() (time float64, id uint32) { return l.heap[0].when(), l.heap[0].id() }

// Take follows Ready.
func (l *List) Take() { l.vacant = true }

// NextTime returns the time of the first event, or +Inf if there is none.
func (l *List) NextTime() float64 {
	if !l.settle() {
		return math.Inf(1)
	}
	return l.heap[0].when()
}

// Remove takes out the one event with the given id, which must be at the given
// time. It is quick for an event that is near or was pushed lately.
func (l *List) Remove(time float64, id uint32) {
	l.settle()
	if l.far.count > 0 && l.far.remove(time, id) {
		return
	}
	i := 0
	for l.heap[i].id() != id {
		i++
	}
	n := len(l.heap) - 1
	last := l.heap[n]
	switch l.heap = l.heap[:n]; {
	case i == n:
	case i > 0 && before(last, l.heap[(i-1)/2]) == 1:
		rise(l.heap, i, last)
	default:
		sink(l.heap, i, last)
	}
}

// Delete removes the events for which gone returns true.
func (l *List) Delete(gone func(id uint32) bool) {
	l.gather()
	l.heap = slices.DeleteFunc(l.heap, func(e entry) bool { return gone(e.id()) })
	heapify(l.heap)
}

// settle brings the first event to heap[0], and reports whether there is one.
func (l *List) settle() bool {
	if l.vacant {
		l.vacant = false
		n := len(l.heap) - 1
		last := l.heap[n]
		l.heap = l.heap[:n]
		if n > 0 {
			sink(l.heap, 0, last)
		}
	}
	if len(l.heap) > 0 {
		return true
	}
	if l.far.count == 0 {
		return false
	}
	l.heap = l.far.nextDay(l.heap)
	if l.Upcoming != nil {
		l.ids = l.ids[:0]
		for _, e := range l.heap {
			l.ids = append(l.ids, e.id())
		}
		l.Upcoming(l.ids)
	}
	heapify(l.heap)
	if len(l.heap) > crowded {
		l.relieve()
	}
	return true
}

// relieve lays the calendar out afresh, unless that was done too recently to
// have been paid for by pushes: the heap alone bounds the worst case.
func (l *List) relieve() {
	if l.serial < l.far.nextLayout || len(l.heap) < 8*l.far.perDay {
		return
	}
	l.gather()
	l.far.nextLayout = l.serial + uint64(len(l.heap))
	l.heap = l.far.layOut(l.heap)
	heapify(l.heap)
}

// gather moves all events into l.heap, in no order.
func (l *List) gather() {
	if l.vacant {
		l.vacant = false
		n := len(l.heap) - 1
		l.heap[0] = l.heap[n]
		l.heap = l.heap[:n]
	}
	l.heap = l.far.drain(l.heap)
}

// renumber gives the pending events the lowest serials, in their present order.
func (l *List) renumber() {
	l.gather()
	slices.SortFunc(l.heap, func(a, b entry) int { return before(b, a) - before(a, b) })
	const mask = (1<<serialBits - 1) << idBits
	for i := range l.heap {
		l.heap[i].key = l.heap[i].key&^mask | uint64(i)<<idBits
	}
	l.serial, l.far.nextLayout = uint64(len(l.heap)), 0
}

// sink puts e into the heap at the hole i or below it. It always goes down to a
// leaf and carries the later event along: a branch on random times would be
// mispredicted, which costs more. For the same reason the last level, where a
// node may lack children, is passed without a branch.
func sink(h []entry, i int, e entry) {
	complete := 1<<(bits.Len(uint(len(h)+1))-1) - 1
	for child := 2*i + 1; child < complete; child = 2*i + 1 {
		child += before(h[child+1], h[child])
		h[i], e = inOrder(e, h[child])
		i = child
	}
	h[i] = e
	// A child that is missing is stood in for by its sibling or parent.
	left := i + (i+1)&((2*i+1-len(h))>>63)
	right := left + 1&((2*i+2-len(h))>>63)
	child := left + before(h[right], h[left])
	h[i], h[child] = inOrder(e, h[child])
}

// rise puts e into the heap at the hole i or above it.
func rise(h []entry, i int, e entry) {
	for i > 0 {
		parent := (i - 1) >> 1
		if before(e, h[parent]) == 0 {
			break
		}
		h[i] = h[parent]
		i = parent
	}
	h[i] = e
}

func heapify(h []entry) {
	for i := len(h)/2 - 1; i >= 0; i-- {
		sink(h, i, h[i])
	}
}
