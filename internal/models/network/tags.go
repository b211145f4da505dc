package network

import "github.com/simrep/simrep/internal/eventlist"

// fewTags is the most tags for which a sorted list beats a heap.
const fewTags = 48

type tag struct {
	level float64
	id    uint32
}

// A tagList orders the jobs that share a processor by their tags, and equals by their arrival.
// They are all in few, with the first at its end, or from the time that it overflows all in many.
type tagList struct {
	few  []tag
	many eventlist.List
}

func (l *tagList) reset() {
	l.few = l.few[:0]
	l.many.Reset()
}

func (l *tagList) len() int { return len(l.few) + l.many.Len() }

func (l *tagList) push(level float64, id uint32) {
	i := len(l.few)
	if i == fewTags || i == 0 && l.many.Len() > 0 {
		for len(l.few) > 0 {
			first := l.pop()
			l.many.Push(first.level, 0, first.id)
		}
		l.many.Push(level, 0, id)
		return
	}
	few := append(l.few, tag{})
	for ; i > 0 && few[i-1].level <= level; i-- {
		few[i] = few[i-1]
	}
	few[i], l.few = tag{level, id}, few
}

// firstLevel and pop need a list that is not empty.
func (l *tagList) firstLevel() float64 {
	if len(l.few) == 0 {
		return l.many.NextTime()
	}
	return l.few[len(l.few)-1].level
}

func (l *tagList) pop() (first tag) {
	if n := len(l.few); n > 0 {
		first, l.few = l.few[n-1], l.few[:n-1]
	} else {
		first.level, first.id = l.many.Pop()
	}
	return first
}
