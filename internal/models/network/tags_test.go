package network

import (
	"math/rand/v2"
	"testing"

	"github.com/simrep/simrep/internal/eventlist"
)

func TestTagsComeInTheOrderOfAnEventList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var tags tagList
	var list eventlist.List
	for id := range uint32(5000) {
		growing := id/300%2 == 0 // far enough to overflow, and back to empty
		if tags.len() == 0 || (random.IntN(4) > 0) == growing {
			level := float64(random.IntN(20))
			tags.push(level, id)
			list.Push(level, 0, id)
			continue
		}
		level, first := list.Pop()
		if tags.firstLevel() != level || tags.pop() != (tag{level, first}) {
			t.Fatalf("step %d: the first is not job %d at %v", id, first, level)
		}
	}
}
