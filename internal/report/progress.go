package report

import (
	"io"
	"strings"
	"sync"
	"time"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

const (
	// A run that ends sooner than this shows no progress at all.
	quietStart = 300 * time.Millisecond
	redrawGap  = 100 * time.Millisecond
	// In a log, the gap between lines grows with the run's age, between these.
	shortestLogGap = 5 * time.Second
	longestLogGap  = 5 * time.Minute

	// maxTold limits the lines on workers that one display prints.
	maxTold = 100

	eraseRow = "\x1b[2K"
	rowUp    = "\x1b[A"
)

// Progress shows a run under way: in a terminal as a block that is redrawn in
// place, and anywhere else as a plain line now and then. Its methods may be
// called from any goroutine.
type Progress struct {
	out    io.Writer
	screen func() console.Screen
	stop   func()

	mu     sync.Mutex
	state  *pb.RunState
	note   string
	drawn  []string      // the block that is on the screen
	due    time.Duration // when the next log line is
	warned map[string]bool
	told   map[string]bool // the news of workers that has been printed
	pace   pace
}

// A Display is a stream whose reader draws the block of progress itself, as a notebook does.
type Display interface {
	io.Writer
	Screen() console.Screen
	// Draw replaces the block. With no lines it erases it.
	Draw(lines []string)
	// Warn takes what [PrintWarnings] would print.
	Warn(code, text string)
}

// NewProgress starts a display on w, which should be stderr. Close ends it.
func NewProgress(w io.Writer) *Progress {
	p := newProgress(w, func() console.Screen { return console.Of(w) })
	if display, ok := w.(Display); ok {
		p.screen = display.Screen
	}
	start, ticker := time.Now(), time.NewTicker(redrawGap)
	quit, ended := make(chan struct{}), make(chan struct{})
	p.stop = sync.OnceFunc(func() { ticker.Stop(); close(quit); <-ended })
	go func() {
		defer close(ended)
		for {
			select {
			case <-quit:
				return
			case <-ticker.C:
				p.tick(time.Since(start))
			}
		}
	}()
	return p
}

func newProgress(w io.Writer, screen func() console.Screen) *Progress {
	return &Progress{
		out: w, screen: screen, stop: func() {}, due: shortestLogGap, warned: map[string]bool{},
		told: map[string]bool{},
	}
}

// Update replaces the state that is shown. The caller must not change it afterwards.
func (p *Progress) Update(state *pb.RunState) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.state, p.note = state, ""
	for _, text := range workerNews(state) {
		if !p.told[text] && len(p.told) < maxTold {
			p.told[text] = true
			p.draw(nil)
			_, _ = io.WriteString(p.out, "warning: "+escape.Terminal(text)+"\n") // as in tick
		}
	}
}

// workerNews are sentences on the workers that a run has set aside, and what its workers have had to say.
func workerNews(state *pb.RunState) (news []string) {
	for _, aside := range state.GetSetAside() {
		news = append(news, aside.GetWorker()+" is set aside: "+aside.GetReason())
	}
	return append(news, state.GetNotices()...)
}

// Note shows why there is no news, such as a lost connection, until the next Update.
func (p *Progress) Note(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.note = text
}

// Write prints whole lines above the display, so that logs can share its stream.
func (p *Progress) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.draw(nil)
	return p.out.Write(text)
}

// Close ends the display and erases it. It may be called again.
func (p *Progress) Close() {
	p.stop()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.draw(nil)
}

func (p *Progress) tick(elapsed time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pace.observe(p.state.GetProgress().GetLengthDone(), elapsed)
	if elapsed < quietStart || p.state.GetProgress() == nil && p.note == "" {
		return
	}
	f := frame{state: p.state, note: p.note, elapsed: elapsed, pace: p.pace}
	screen := p.screen()
	if screen.Live {
		p.draw(f.block(screen))
		return
	}
	if elapsed >= p.due {
		p.due = elapsed + min(max(elapsed/4, shortestLogGap), longestLogGap)
		// A display that cannot be written is no reason to end the run.
		_ = writeLines(p.out, append(warningLines(screen, p.unsaid()), f.line()))
	}
}

// unsaid returns the early warnings of a kind that the log has not had yet.
func (p *Progress) unsaid() (fresh []result.Warning) {
	for _, w := range earlyWarnings(p.state) {
		if !p.warned[w.Code] {
			fresh = append(fresh, w)
		}
	}
	for _, w := range fresh {
		p.warned[w.Code] = true
	}
	return fresh
}

// draw replaces the block on the screen, in one write so that it does not flicker.
func (p *Progress) draw(lines []string) {
	if len(p.drawn) == 0 && len(lines) == 0 {
		return
	}
	if display, ok := p.out.(Display); ok {
		display.Draw(lines)
		p.drawn = lines
		return
	}
	var b strings.Builder
	// The terminal may have narrowed, and rewrapped the old block, since it was drawn.
	width, rows := max(p.screen().Width, 1), 0
	for _, line := range p.drawn {
		rows += max(1, (console.Width(line)+width-1)/width)
	}
	// Row by row, since tmux takes erasing to the end for a clear, and keeps a copy in its history.
	b.WriteString("\r" + eraseRow + strings.Repeat(rowUp+eraseRow, rows))
	for _, line := range lines {
		b.WriteString(line + "\n")
	}
	_, _ = io.WriteString(p.out, b.String()) // as in tick
	p.drawn = lines
}
