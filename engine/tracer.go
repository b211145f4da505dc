package engine

// A Tracer follows one replication event by event.
type Tracer interface {
	// Draw reports a value taken from an input. It belongs to the next event
	// reported. [Input] calls it; a model need not.
	Draw(input string, value float64)
	// Event reports an event once it has been handled, in order of time. It
	// must not keep e.State.
	Event(e Event)
}

// An Event is one line of an event trace.
type Event struct {
	Time float64
	// Kind is one word, such as "arrive" or "depart".
	Kind string
	// Place names the station or state concerned, if any.
	Place string
	// Job numbers the job concerned from 1, or is 0.
	Job int64
	// State holds the state variables after the event.
	State []Variable
}

// A Variable is a named part of a model's state.
type Variable struct {
	Name  string
	Value float64
}
