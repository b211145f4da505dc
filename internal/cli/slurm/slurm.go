// Package slurm runs workers as Slurm jobs, through the user's own sbatch, squeue and scancel.
//
// Each job is one worker. It dials this machine with a certificate that is made
// for the one run. Jobs are submitted as the forecast calls for them, replaced
// when they end, and cancelled when the run does.
package slurm

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/simrep/simrep/internal/transport"
)

// MaxJobs limits the jobs of one run at one time.
const MaxJobs = 10_000

// Config says what jobs to submit. Its functions are called from any goroutine.
type Config struct {
	// Jobs is the most jobs at a time, and CPUs what each asks for unless Args say otherwise.
	Jobs, CPUs int
	// Args are further options for sbatch.
	Args []string
	// Listen is the address at which workers are awaited.
	Listen string
	// Needed returns how many CPUs the work that is left could use, if that is known.
	Needed func(context.Context) (cpus int, known bool)
	// Admit takes a worker's authenticated connection.
	Admit func(net.Conn)
	// Notice is told why jobs wait, and of those that fail.
	Notice func(text string)
	// NoneLeft is called when submitting more jobs would be in vain.
	NoneLeft func(error)
	Logger   *zap.Logger
}

// Workers is the jobs of one run.
type Workers struct {
	cfg Config
	// name is that of all the jobs, and of no others.
	name      string
	folder    folder
	addresses []string
	// undo is what Close has to do, in reverse order.
	undo    []func()
	reached atomic.Bool
	waiting atomic.Pointer[string]

	// The rest belongs to the goroutine in manage.
	jobs      []job
	jobCPUs   int
	withdrawn map[string]bool
	// cluster is the option that names the jobs' cluster, where there are several.
	cluster     []string
	falseStarts int
	pause       time.Duration
	resume      time.Time
	said        map[string]bool
}

// Start submits the first job, so that a Refusal comes at once, and sees to the others in the background.
func Start(cfg Config) (*Workers, error) {
	w := &Workers{
		cfg: cfg, name: "simrep-" + strings.ToLower(rand.Text()[:8]), jobCPUs: cfg.CPUs,
		withdrawn: map[string]bool{}, said: map[string]bool{},
	}
	if err := w.start(); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func (w *Workers) start() (err error) {
	w.folder, err = newFolder()
	if err != nil {
		return err
	}
	w.undo = append(w.undo, func() { _ = os.RemoveAll(w.folder.dir) })
	if err := w.listen(); err != nil {
		return err
	}
	if err := w.folder.prepare(w.addresses, w.cfg.CPUs); err != nil {
		return fmt.Errorf("cannot prepare the Slurm jobs: %w", err)
	}
	dismiss, err := w.watchOver()
	if err != nil {
		return err
	}
	w.undo = append(w.undo, dismiss, w.cancelAll)
	if err := w.add(); err != nil {
		return err
	}
	w.publish()
	ctx, stop := context.WithCancel(context.Background())
	var managing sync.WaitGroup
	managing.Go(func() { w.manage(ctx) })
	w.undo = append(w.undo, managing.Wait, stop)
	return nil
}

func (w *Workers) listen() error {
	credentials, err := w.folder.certify()
	if err != nil {
		return err
	}
	port, err := transport.Listen(w.cfg.Listen, credentials, w.cfg.Logger)
	if err != nil {
		return err
	}
	w.addresses = addressesOf(port.Addr().(*net.TCPAddr))
	var accepting sync.WaitGroup
	accepting.Go(func() {
		for conn, err := port.Accept(); err == nil; conn, err = port.Accept() {
			w.reached.Store(true)
			w.cfg.Admit(conn)
		}
	})
	w.undo = append(w.undo, accepting.Wait, func() { _ = port.Close() })
	return nil
}

func (w *Workers) cancelAll() {
	if err := w.cancel(nil, w.jobs); err != nil {
		w.cfg.Notice(fmt.Sprintf("warning: some Slurm jobs may be left (%v). To end them: scancel --name=%s", err,
			w.name))
	}
}

// Expecting reports whether some job has yet to start. Later there may always be another.
func (w *Workers) Expecting() (now, later bool) { return w.Waiting() != "", true }

// Waiting says, as a phrase, how many jobs are pending and why. It is empty if none is.
func (w *Workers) Waiting() string { return *w.waiting.Load() }

// Close cancels the jobs and removes their folder.
func (w *Workers) Close() {
	for i := len(w.undo) - 1; i >= 0; i-- {
		w.undo[i]()
	}
	w.undo = nil
}
