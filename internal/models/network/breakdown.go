package network

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"

	"github.com/simrep/simrep/engine"
)

// MaxFailingServers is the most servers with breakdowns in a network. Each has an event of its own.
const MaxFailingServers = 100_000

// Breakdowns make each server of a station fail by the clock, whether it is busy, idle or off duty.
// All are up at time 0. A job that is interrupted resumes on the first server that is free.
type Breakdowns struct {
	// Up is the time from a repair to the next failure.
	Up, Repair engine.Source
}

func (b *Breakdowns) availability() float64 {
	if b == nil {
		return 1
	}
	return 1 / (1 + b.Repair.Mean()/b.Up.Mean())
}

// mostServers returns the most that the station has in some shifts, or else its fixed number.
func (s *Station) mostServers(shifts []Step) int {
	if len(s.Shifts) == 0 {
		return s.Servers
	}
	most := 0
	for _, step := range shifts {
		most = max(most, int(step.Value))
	}
	return most
}

func (c *Config) failingServers() int {
	total := 0
	for i := range c.Stations {
		if s := &c.Stations[i]; s.Breakdowns != nil {
			total += min(s.mostServers(s.Shifts), MaxFailingServers+1)
		}
	}
	return total
}

func (c *Config) validateBreakdowns(s *Station) error {
	b := s.Breakdowns
	switch {
	case b == nil:
		return nil
	case s.Servers == Infinite:
		return errors.New("with `infinite` servers another is always free, so `breakdowns` would have no effect. " +
			"Give the number of servers")
	case c.failingServers() > MaxFailingServers:
		return fmt.Errorf("more than %d servers have `breakdowns`, which is the limit. Use fewer", MaxFailingServers)
	case !(b.availability() > 0):
		return errors.New("its servers would never be up. Give `up` a mean above 0, and `repair` a finite one")
	}
	return errors.Join(validateDurations(&b.Up), validateDurations(&b.Repair))
}

// A failingServer is one of a station's servers, where it matters which serves whom.
type failingServer struct {
	job  uint32 // 0 is none
	down bool
}

// failures is the state of a station's breakdowns. The servers on duty are the first ones.
type failures struct {
	up, repair *engine.Input
	firstEvent uint32
	servers    []failingServer
	// idle has a bit for each server that is up and has no job.
	idle []uint64
	// available counts the servers that are on duty and up.
	available                   int
	areaAvailable, areaRostered float64
}

func (b *builder) addFailures(s *station) {
	c, servers := s.config.Breakdowns, s.config.mostServers(s.config.Shifts)
	rate := float64(servers) / (c.Up.Mean() + c.Repair.Mean())
	s.failures = &failures{
		up: b.input(c.Up, rate, rate/b.arrivalRate), repair: b.input(c.Repair, rate, rate/b.arrivalRate),
		firstEvent: uint32(len(b.sources) + 2*len(b.stations) + len(b.owners)),
		servers:    make([]failingServer, servers),
		idle:       make([]uint64, (servers+63)/64),
	}
	b.owners = append(b.owners, slices.Repeat([]*station{s}, servers)...)
}

func (m *Model) resetFailures(s *station) {
	f := s.failures
	clear(f.servers)
	for k := range f.servers {
		f.idle[k/64] |= 1 << (k % 64)
		m.events.Push(f.up.Next(), rankGivingUp, f.firstEvent+uint32(k))
	}
	s.recountServers()
}

// recountServers follows a change of shift.
func (s *station) recountServers() {
	s.servers, s.failures.available = 0, 0
	for k := range s.duty {
		s.countServer(k, 1)
	}
}

// countServer adds a server to the counts, or with the sign -1 takes it out. One that is down but
// still holds a blocked job is among station.servers, because the job is among station.busy.
func (s *station) countServer(k, sign int) {
	if server := s.failures.servers[k]; k < s.duty {
		s.failures.available += sign * count(!server.down)
		s.servers += sign * count(!server.down || server.job != 0)
	}
}

func (s *station) setServer(k int, to failingServer) {
	f := s.failures
	s.countServer(k, -1)
	f.servers[k] = to
	s.countServer(k, 1)
	f.idle[k/64] &^= 1 << (k % 64)
	f.idle[k/64] |= uint64(count(to == failingServer{})) << (k % 64)
}

// assignServer gives a job the first idle server, which is on duty if any is.
func (m *Model) assignServer(s *station, id uint32) {
	word := slices.IndexFunc(s.failures.idle, func(w uint64) bool { return w != 0 })
	k := 64*word + bits.TrailingZeros64(s.failures.idle[word])
	s.setServer(k, failingServer{job: id})
	m.details[id].server = int32(k)
}

// vacateServer takes a job off its server, where that matters.
func (m *Model) vacateServer(s *station, id uint32) {
	if s.failures != nil {
		s.vacate(m.details[id].server)
	}
}

func (s *station) vacate(k int32) {
	s.setServer(int(k), failingServer{down: s.failures.servers[k].down})
}

// failOrRepair handles the event of one of the station's servers.
func (m *Model) failOrRepair(s *station, event uint32) {
	f := s.failures
	k := int(event - f.firstEvent)
	was := f.servers[k]
	m.prepareChange(s)
	s.setServer(k, failingServer{job: was.job, down: !was.down})
	if was.down {
		m.events.Push(m.now+f.up.Next(), rankGivingUp, event)
		m.finishChange(s, "repair")
		return
	}
	m.events.Push(m.now+f.repair.Next(), rankShift, event)
	if was.job != 0 && !m.details[was.job].held {
		m.interrupt(s, was.job)
	}
	m.finishChange(s, "fail")
}
