package lease

import (
	"time"

	"github.com/simrep/simrep/coordinator/internal/ledger"
)

// A client may bring a new run the values of an earlier one. The run gets no
// workers meanwhile, so nothing is computed twice, and no other environment gets in.

// importPatience is how long a run waits for the client's next word.
const importPatience = 30 * time.Second

// AwaitImport says whether the run that is about to open with a token will be brought values.
func (s *Scheduler) AwaitImport(token string, awaited bool) {
	if awaited {
		s.awaited[token] = true
	} else {
		delete(s.awaited, token)
	}
}

// ContinueImport reports whether a run still takes values, and makes it wait for more.
func (s *Scheduler) ContinueImport(now time.Time, token string) bool {
	r := s.byToken[token]
	if r == nil || !r.importing(now) {
		return false
	}
	r.importUntil = now.Add(importPatience)
	return true
}

// EndImport lets a run go to the workers at the next Sync.
func (s *Scheduler) EndImport(now time.Time, token string) {
	if r := s.byToken[token]; r != nil && r.importing(now) {
		r.importUntil = now
	}
}

func (r *run) importing(now time.Time) bool { return now.Before(r.importUntil) }

// readImport forgets what the run knew of the ledger, which has changed without it. It has no lease yet.
func (r *run) readImport(now time.Time, source *ledger.Run) {
	if r.held+len(r.retries)+len(r.reference.candidates) > 0 || r.lastSound != nil {
		r.importUntil = time.Time{}
		return
	}
	r.revision, r.tasks, r.byKey = 0, nil, map[string]*task{}
	r.rate.start(now, source.StoredCount())
	r.readReference(source)
	if !r.importing(now) {
		r.importUntil = time.Time{}
	}
}
