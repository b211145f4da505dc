package network

import "container/heap"

// A jobDetail holds what only patience, breakdowns, blocking and shortest-first need
// to know of a job. It lies apart so that a job still fits in one cache line.
type jobDetail struct {
	// deadline is when the job gives up waiting, if impatient is set.
	deadline  float64
	impatient bool
	held      bool
	place     int32 // in its station's orderedLine
	server    int32 // at a station whose servers fail
}

// A claim is a waiting job's place in the order of service.
type claim struct {
	level  int32
	id     uint32
	work   float64 // the service that is left under ShortestFirst, and otherwise 0
	serial int64
}

// resuming is the level of a job whose server failed, where no other job could have interrupted it.
const resuming = -1

// An orderedLine takes the place of a station's lines where jobs are sorted by their
// service, or may leave from the middle. It is a heap.
type orderedLine struct {
	claims  []claim
	serial  int64
	details *[]jobDetail
}

func (l *orderedLine) Len() int { return len(l.claims) }

func (l *orderedLine) Less(i, k int) bool {
	a, b := &l.claims[i], &l.claims[k]
	switch {
	case a.level != b.level:
		return a.level < b.level
	case a.work != b.work:
		return a.work < b.work
	}
	return a.serial < b.serial
}

func (l *orderedLine) Swap(i, k int) {
	c, details := l.claims, *l.details
	c[i], c[k] = c[k], c[i]
	details[c[i].id].place, details[c[k].id].place = int32(i), int32(k)
}

// Push and Pop only grow and shrink the slice, since a claim in an interface would be allocated.
func (l *orderedLine) Push(any) {}

func (l *orderedLine) Pop() any {
	l.claims = l.claims[:len(l.claims)-1]
	return nil
}

// add puts a job behind its equals, or ahead of them.
func (l *orderedLine) add(c claim, ahead bool) {
	l.serial++
	c.serial = l.serial
	if ahead {
		c.serial = -l.serial
	}
	(*l.details)[c.id].place = int32(len(l.claims))
	l.claims = append(l.claims, c)
	heap.Push(l, nil)
}

func (l *orderedLine) remove(id uint32) { heap.Remove(l, int((*l.details)[id].place)) }

func (m *Model) claimOf(s *station, id uint32) claim {
	j := &m.jobs[id]
	c := claim{level: int32(s.classes[j.class].line), id: id}
	if s.config.Discipline == ShortestFirst {
		c.work = j.due
	}
	return c
}

// enterOrdered goes on from enterOther at a station that has an orderedLine.
func (m *Model) enterOrdered(s *station, id uint32) {
	// The shortest job of a batch is not known until all have come.
	sorting := m.inBatch && s.config.Discipline == ShortestFirst && !s.config.Preemptive
	if s.busy < s.servers && !sorting {
		m.serveOther(s, id)
		return
	}
	if sorting && s.ordered.Len() == 0 {
		m.sorting = append(m.sorting, s)
	}
	s.ordered.add(m.claimOf(s, id), s.config.Discipline == LIFO)
	if s.classes[m.jobs[id].class].patience != nil {
		m.setDeadline(s, id)
	}
}

func (m *Model) fillFromOrdered(s *station) {
	for s.ordered.Len() > 0 && s.busy < s.servers {
		id := s.ordered.claims[0].id
		s.ordered.remove(id)
		m.liftDeadline(s, id)
		m.serveOther(s, id)
	}
}
