package program

// Warm reports whether the runner has a process that waits for requests.
func (r *Runner) Warm() bool {
	if r.session == nil {
		return false
	}
	select {
	case <-r.session.Done():
		return false
	default:
		return true
	}
}

// Built reports whether the runner holds a build that has succeeded. Later runs share that for as long as it is open.
func (r *Runner) Built() bool { return r.install != nil && r.install.compiled.Load() }

// TakeOver gives a new runner the process and the folder of an idle one, and
// reports whether that one runs the same program. If so, it must not be used again.
func (r *Runner) TakeOver(idle *Runner) bool {
	if !idle.Warm() || !r.study.SameProgram(idle.study) {
		return false
	}
	r.install, r.folder, r.session = idle.install, idle.folder, idle.session
	return true
}
