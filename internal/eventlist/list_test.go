package eventlist

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

type twinEvent struct {
	time   float64
	rank   uint8
	serial uint32 // also its id
}

// A twin is the obvious event list.
type twin []twinEvent

func (h twin) Len() int      { return len(h) }
func (h twin) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *twin) Push(x any)   { *h = append(*h, x.(twinEvent)) }
func (h twin) Less(i, j int) bool {
	a, b := h[i], h[j]
	return a.time < b.time || a.time == b.time && (a.rank < b.rank || a.rank == b.rank && a.serial < b.serial)
}

func (h *twin) Pop() any {
	e := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return e
}

var delays = map[string]func(*rand.Rand) float64{
	"exponential": (*rand.Rand).ExpFloat64,
	"ties":        func(r *rand.Rand) float64 { return float64(r.IntN(3)) },
	"none":        func(*rand.Rand) float64 { return 0 },
	"heavy":       func(r *rand.Rand) float64 { return math.Pow(r.Float64(), -20) },
	"two scales":  func(r *rand.Rand) float64 { return r.Float64() * []float64{1e-9, 1e9}[r.IntN(2)] },
	"subnormal":   func(r *rand.Rand) float64 { return float64(r.IntN(1000)) * 5e-324 },
	"infinite":    func(r *rand.Rand) float64 { return r.Float64() / float64(r.IntN(2)) },
}

func TestOrderEqualsTheObviousList(t *testing.T) {
	var l List // reused, to show that Reset forgets everything
	for name, delay := range delays {
		for _, size := range []int{3, 60, 3000} {
			r := rand.New(rand.NewPCG(1, uint64(size)))
			l.Reset()
			l.serial = 1<<serialBits - uint64(3*size) // the serials run out on the way
			var want twin
			var now float64
			for step := range 8*size + 1000 {
				// The list fills, holds, and then mostly empties.
				growing := len(want) < size && step < 6*size+500
				switch action := r.IntN(100); {
				case action < 30 || growing && action < 85:
					e := twinEvent{now + delay(r), uint8(r.IntN(Ranks)), uint32(step)}
					l.Push(e.time, e.rank, e.serial)
					heap.Push(&want, e)
				case len(want) == 0:
				case action%10 == 0:
					e := heap.Remove(&want, r.IntN(len(want))).(twinEvent)
					l.Remove(e.time, e.serial)
				case step%997 == 0:
					gone := heap.Remove(&want, r.IntN(len(want))).(twinEvent)
					l.Delete(func(id uint32) bool { return id == gone.serial })
				default:
					e := heap.Pop(&want).(twinEvent)
					if action%2 == 0 && l.NextTime() != e.time {
						t.Fatalf("%s, %d: the next time is %v, want %v", name, size, l.NextTime(), e.time)
					}
					var id uint32
					now, id = l.Pop()
					if now != e.time || id != e.serial {
						t.Fatalf("%s, %d: step %d gave event %d at %v, want %+v", name, size, step, id, now, e)
					}
				}
				if l.Len() != len(want) {
					t.Fatalf("%s, %d: step %d left %d events, want %d", name, size, step, l.Len(), len(want))
				}
			}
		}
	}
}

func TestALongListKeepsItsHeapShort(t *testing.T) {
	var l List
	r := rand.New(rand.NewPCG(1, 2))
	const size = 20_000
	for i := range size {
		l.Push(r.ExpFloat64(), 0, uint32(i))
	}
	total := 0
	for range 4 * size {
		now, id := l.Pop()
		l.Push(now+r.ExpFloat64(), 0, id)
		total += len(l.heap)
	}
	if mean := total / (4 * size); mean > crowded {
		t.Errorf("the heap held %d events on average", mean)
	}
}

func TestEmptyListYieldsInfinity(t *testing.T) {
	var l List
	l.Push(math.Copysign(0, -1), 0, 7)
	if time, id := l.Pop(); time != 0 || id != 7 {
		t.Errorf("got event %d at %v", id, time)
	}
	if time, _ := l.Pop(); !math.IsInf(time, 1) || l.Len() != 0 {
		t.Errorf("got %v with %d left", time, l.Len())
	}
}

func BenchmarkHold(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 2))
	delays := make([]float64, 1<<16)
	for i := range delays {
		delays[i] = r.ExpFloat64()
	}
	for _, size := range []int{3, 40, 500, 10_000, 1_000_000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			var l List
			for i := range size {
				l.Push(r.ExpFloat64(), 0, uint32(i))
			}
			for i := 0; b.Loop(); i++ {
				now, id := l.Pop()
				l.Push(now+delays[i%len(delays)], 0, id)
			}
		})
	}
}
