package study

// Program is a user's own model, run as a process.
type Program struct {
	// CPUs is the number of slots that one process takes.
	CPUs int
}
