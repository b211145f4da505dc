package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

var screenshots = flag.String("screenshots", "", "save pictures of the report and the live page in this folder")

const browserStudy = `
name: <img src=x onerror=alert(1)>
params: {c: 1}
scenarios: [{name: <script>}, {name: "</svg><script>alert(1)</script>", params: {c: 2}}, {name: "load=0.75,MW=100", params: {c: 3}}]
model:
  queue: {arrival: {dist: exponential, rate: 0.7}, service: {dist: exponential, mean: 1}, servers: c, jobs: 500}
warmup: auto
stop: {max: 1e9, targets: {response: %s}}
`

// decisionStudy has what else a report can show: a grid, a warning, curves, an estimate and a constraint.
const decisionStudy = `
name: <img src=x onerror=alert(1)>
params: {servers: 1, discipline: fifo, label: <script>}
scenarios: {servers: [1, 2, 3], discipline: [fifo, lifo]}
model:
  queue:
    arrival: {dist: exponential, rate: 1.4}
    service: {dist: exponential, mean: 1}
    servers: servers
    discipline: discipline
    until: 60
    drain: true
    observe: {every: 5, metrics: [in_system, wait]}
estimates: {<script>: "quantile(wait, 0.5)"}
select: {metric: servers, goal: min, subject_to: {p_wait: {at_most: 0.4, tolerance: 0.05}}}
stop: {targets: {"in_system.at*": {absolute: 1}, <script>: 50%}}
`

// A tab is a page in headless Chromium that notes all it should not do.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu     sync.Mutex
	home   string // what every request must begin with
	faults []string
}

func openTab(t *testing.T) *tab {
	path := testenv.Need(t, "chromium", "chromium-browser", "google-chrome")
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx,
		append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.NoSandbox,
			chromedp.DisableGPU, chromedp.Flag("hide-scrollbars", true),
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := &tab{t: t, ctx: ctx}
	if err := chromedp.Listen(ctx, b.note); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *tab) note(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		b.faults = append(b.faults, "exception: "+e.ExceptionDetails.Text)
	case *runtime.EventConsoleAPICalled:
		b.faults = append(b.faults, "console: "+string(e.Type))
	case *log.EventEntryAdded:
		b.faults = append(b.faults, "log: "+e.Entry.Text)
	case *network.EventRequestWillBeSent:
		if to := e.Request.URL; !strings.HasPrefix(to, b.home) && !strings.HasPrefix(to, "data:") {
			b.faults = append(b.faults, "request: "+to)
		}
	}
}

func (b *tab) takeFaults() (faults []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	faults, b.faults = b.faults, nil
	return faults
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b *tab) visit(address string) {
	b.mu.Lock()
	b.home = address
	b.mu.Unlock()
	b.do(chromedp.Navigate(address))
}

// await waits until a JavaScript condition holds.
func (b *tab) await(condition string) {
	b.t.Helper()
	for {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		if err != nil {
			b.t.Fatalf("%s: %v; %q", condition, err, b.takeFaults())
		}
		if holds {
			return
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// inspect checks what both pages promise, at desktop and at phone width.
func (b *tab) inspect(name string) {
	b.t.Helper()
	for _, width := range []int64{1300, 1000, 375} {
		b.do(chromedp.EmulateViewport(width, 800))
		for _, condition := range []string{
			`document.body.innerText.includes("<script>") && document.body.innerText.includes("<img src=x")`,
			`document.scripts.length == 1 && document.images.length == 0`,
			`document.documentElement.scrollWidth <= innerWidth`,
			`[...document.querySelectorAll(".scroll")].every(table => table.scrollWidth <= table.clientWidth + 1)`,
			`[...document.querySelectorAll("svg text")].map(text => text.getBBox()).every(box => box.x >= -1 && box.x + box.width <= 431)`,
		} {
			if holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](condition)); !holds {
				b.t.Errorf("%s at width %d: %s does not hold (%v)", name, width, condition, err)
			}
		}
		if *screenshots != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			if err == nil {
				err = os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o644)
			}
			if err != nil {
				b.t.Fatal(err)
			}
		}
	}
	if faults := b.takeFaults(); faults != nil {
		b.t.Errorf("%s: %q", name, faults)
	}
}

func browserRun(t *testing.T, study string, flags ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "simrep",
		append([]string{"run", "study.yaml", "--out", "out", "--workers", "1"}, flags...)...)
	cmd.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, "study.yaml"), []byte(study),
		0o644); err != nil {
		t.Fatal(err)
	}
	return cmd
}

func TestReportInABrowser(t *testing.T) {
	b := openTab(t)
	for name, study := range map[string]string{"report": fmt.Sprintf(browserStudy, "5%"), "decision": decisionStudy} {
		run := browserRun(t, study)
		if output, err := run.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		page := url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(run.Dir, "out", "report.html"))}
		b.visit(page.String())
		b.await(`document.querySelectorAll("figure > svg").length >= 10 && document.querySelector("a.save[download$='.svg']")`)
		b.inspect(name)
	}

	// The checks above can fail: a request for another file is noticed.
	b.await(`document.body.appendChild(new Image()).src = "other.png"`)
	for len(b.takeFaults()) == 0 {
		b.await("true")
	}
}

func TestLivePageInABrowser(t *testing.T) {
	b, run := openTab(t), browserRun(t, fmt.Sprintf(browserStudy, "0.0001%"), "--http", "127.0.0.1:0")
	stderr, err := run.StderrPipe()
	if err == nil {
		err = run.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	stop := sync.OnceFunc(func() { _, _ = run.Process.Kill(), run.Wait() })
	defer stop()
	address := ""
	for lines := bufio.NewScanner(stderr); address == "" && lines.Scan(); {
		address = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(lines.Text())
	}
	b.visit(address)
	const count = `document.querySelector("article td")?.textContent`
	b.await(`(window.first = ` + count + `) && first != "0"`)
	b.await(count + ` != first && document.querySelector("article svg") && document.body.innerText.includes("leader")`)
	b.inspect("live")
	stop()
	b.await(`!document.getElementById("lost").hidden`)
}
