package network

import (
	"slices"
)

// possible returns the targets that a job can really take.
func (r *Route) possible() []int {
	if r == nil {
		return nil
	}
	var targets []int
	for i, t := range r.Targets {
		if r.Policy != Random || r.Probabilities[i] > 0 {
			targets = append(targets, t)
		}
	}
	return targets
}

// named returns all targets. A station that is named with probability 0, as at
// one end of a sweep, is idle but not a mistake.
func (r *Route) named() []int {
	if r == nil {
		return nil
	}
	return r.Targets
}

// reach marks the stations that jobs of a class come to along the given targets.
func (c *Config) reach(class int, targets func(*Route) []int) []bool {
	var todo []int
	for i := range c.Sources {
		if c.Sources[i].Class == class {
			todo = append(todo, targets(&c.Sources[i].To)...)
		}
	}
	for _, g := range c.Population {
		if g.Class == class {
			todo = append(todo, g.Station)
		}
	}
	return c.flood(todo, func(i int) []int { return targets(c.Stations[i].RouteOf(class)) })
}

// flood marks the stations in todo and all that follow from them.
func (c *Config) flood(todo []int, next func(station int) []int) []bool {
	marked := make([]bool, len(c.Stations))
	for ; len(todo) > 0; todo = todo[1:] {
		if i := todo[0]; i != Exit && !marked[i] {
			marked[i] = true
			todo = append(todo, next(i)...)
		}
	}
	return marked
}

// leadsTo marks the stations from which a class can come to one where goal holds.
func (c *Config) leadsTo(class int, goal func(station int) bool) []bool {
	var todo []int
	from := make([][]int, len(c.Stations))
	for i := range c.Stations {
		if goal(i) {
			todo = append(todo, i)
		}
		for _, t := range c.Stations[i].RouteOf(class).possible() {
			if t != Exit {
				from[t] = append(from[t], i)
			}
		}
	}
	return c.flood(todo, func(i int) []int { return from[i] })
}

// Visits marks the stations that are on the routes of a class.
func (c *Config) Visits(class int) []bool { return c.reach(class, (*Route).named) }

func (c *Config) hasSource(class int) bool {
	return slices.ContainsFunc(c.Sources, func(s Source) bool { return s.Class == class })
}

// canLeave marks the stations from which jobs of a class can come to the exit.
func (c *Config) canLeave(class int) []bool {
	return c.leadsTo(class, func(i int) bool { return slices.Contains(c.Stations[i].RouteOf(class).possible(), Exit) })
}

// Reference returns the station at which a closed class's cycles are counted,
// or Exit for a class that is not closed.
func (c *Config) Reference(class int) int {
	first := slices.IndexFunc(c.Population, func(g Group) bool { return g.Class == class })
	if first < 0 || c.hasSource(class) {
		return Exit
	}
	if station := c.Population[first].Station; !c.canLeave(class)[station] {
		return station
	}
	return Exit
}

func (c *Config) validatePaths() error {
	used := make([]bool, len(c.Stations))
	for class := range c.Classes {
		for i, comes := range c.Visits(class) {
			used[i] = used[i] || comes
			if s := &c.Stations[i]; comes && (s.ServiceOf(class) == nil || s.RouteOf(class) == nil) {
				return c.stationError(i, "jobs of class %q come here but have no service or no route. "+
					"Give the station or that class `service` and `to`", c.Classes[class].Name)
			}
		}
		if err := c.validateClass(class); err != nil {
			return err
		}
	}
	if i := slices.Index(used, false); i >= 0 {
		return c.stationError(i,
			"is unreachable: no job ever comes here. Name it in the `to` of a source or station, or remove it")
	}
	return nil
}

func (c *Config) validateClass(class int) error {
	name, reference := c.Classes[class].Name, c.Reference(class)
	canLeave := c.canLeave(class)
	returns := c.leadsTo(class, func(i int) bool { return i == reference })
	takesTime := c.leadsTo(class, func(i int) bool {
		s := c.Stations[i].ServiceOf(class)
		return s != nil && (s.Recorded() || s.Mean() != 0)
	})
	for i, comes := range c.reach(class, (*Route).possible) {
		switch {
		case !comes:
		case !canLeave[i] && !takesTime[i]:
			return c.stationError(i, "is on a loop that takes no time, so the clock would never move. "+
				"Give a station on it a service time above 0")
		case reference == Exit && !canLeave[i]:
			return c.stationError(i,
				"jobs of class %q can never leave from here, so they would pile up. Add a route to `exit`", name)
		case reference == Exit:
		case !returns[i]:
			return c.stationError(i, "jobs of the closed class %q never return from here to %q, "+
				"where their cycles are counted. Route them back, or give each loop a class of its own",
				name, c.Stations[reference].Name)
		case c.Stations[i].PatienceOf(class) != nil:
			return c.stationError(i, "its `patience` would lose jobs of the closed class %q for good. "+
				"Give it only to the open classes, under `classes`", name)
		case !c.Stations[i].Blocks && c.canOverflow(i):
			return c.stationError(i, "its `capacity` could lose jobs of the closed class %q for good. "+
				"Remove the capacity, raise it to the whole population, or add `when_full: block`", name)
		}
	}
	return nil
}

// canOverflow reports whether more jobs than its capacity could come to a station.
func (c *Config) canOverflow(station int) bool {
	room := c.Stations[station].Capacity
	if room == 0 {
		return false
	}
	for class := range c.Classes {
		if !c.reach(class, (*Route).possible)[station] {
			continue
		}
		if c.hasSource(class) {
			return true
		}
		for _, g := range c.Population {
			if g.Class == class {
				room -= g.Jobs
			}
		}
	}
	return room < 0
}

// RoutesDraw reports whether any route makes a random choice.
func (c *Config) RoutesDraw() bool {
	return c.anyRoute(func(r *Route) bool { return len(r.possible()) > 1 && r.Policy != RoundRobin })
}

func (c *Config) anyRoute(test func(*Route) bool) bool {
	holds := func(r *Route) bool { return r != nil && test(r) }
	for _, s := range c.Stations {
		if holds(s.To) || slices.ContainsFunc(s.ByClass, func(rule ClassRule) bool { return holds(rule.To) }) {
			return true
		}
	}
	return slices.ContainsFunc(c.Sources, func(s Source) bool { return holds(&s.To) })
}
