package program

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/simrep/simrep/internal/environment"
	"github.com/simrep/simrep/internal/study"
)

// buildLimit bounds `build`. The study's timeout is for one replication, and may be far shorter than a compiler needs.
const buildLimit = time.Hour

// An install is a study's program made ready on this machine: its requirements
// checked and its build done. A worker's slots share one, so that happens once.
type install struct {
	key   string
	users int // guarded by installs.mu
	// silence lets one slot, not each, warn of a program that does not answer.
	silence sync.Once
	// advice does the same for what an SDK has to say.
	advice sync.Once
	pace   pace
	hasher environment.Hasher
	// named holds the paths that the model's own files name.
	named func() []string
	// compiled is set once a build has succeeded.
	compiled atomic.Bool

	// turn is held while the rest is read or set. It is a channel so that a wait for it can be cancelled.
	turn     chan struct{}
	done     bool
	products map[string]source // the files that the build made
	failed   *failure
	built    *folder
}

var installs = struct {
	mu    sync.Mutex
	byKey map[string]*install
}{byKey: map[string]*install{}}

// installKey covers what an install depends on, so that studies which differ in their params or seed share one.
func (r *Runner) installKey() string {
	p := r.program
	key := fmt.Appendf(nil, "%q", []any{r.opts.Dir, p.Build, p.Env, p.Requires, p.Run[0], p.Files})
	for _, file := range r.study.Inputs {
		key = fmt.Appendf(key, " %q %s %t", file.Name, file.Sha256, file.Executable)
	}
	return string(key)
}

func acquireInstall(r *Runner) *install {
	installs.mu.Lock()
	defer installs.mu.Unlock()
	key := r.installKey()
	if installs.byKey[key] == nil {
		installs.byKey[key] = &install{key: key, turn: make(chan struct{}, 1)}
	}
	in := installs.byKey[key]
	in.users++
	return in
}

func (in *install) release() error {
	installs.mu.Lock()
	in.users--
	unused := in.users == 0
	if unused {
		delete(installs.byKey, in.key)
	}
	installs.mu.Unlock()
	if unused && in.built != nil {
		return in.built.close()
	}
	return nil
}

// ready returns the files of the model's folder. A fault of the machine is not remembered, since it may be mended.
func (in *install) ready(ctx context.Context, r *Runner) (map[string]source, error) {
	select {
	case in.turn <- struct{}{}:
		defer func() { <-in.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if in.failed != nil {
		return nil, refused("%s", in.failed.cause).with(in.failed.printed)
	}
	contents, err := r.inputs()
	if err == nil && !in.done {
		if err = checkRequirements(r.program.Requires); err == nil && r.program.Build != nil {
			err = in.build(ctx, r, contents)
		}
		in.done = err == nil
		in.compiled.Store(in.done && r.program.Build != nil)
		in.named = sync.OnceValue(namedInFiles(contents))
	}
	if err != nil {
		return nil, err
	}
	maps.Copy(contents, in.products)
	return contents, nil
}

// inputs finds the model's files on this machine.
func (r *Runner) inputs() (map[string]source, error) {
	contents := map[string]source{}
	// The file that is run gets its run bit even from a system that has none.
	program := path.Clean(strings.ReplaceAll(r.program.Run[0], `\`, "/"))
	for _, file := range r.study.Inputs {
		if _, listed := slices.BinarySearch(r.program.Files, file.Name); !listed {
			continue
		}
		place, err := r.files(file.Name)
		if err != nil {
			return nil, err
		}
		contents[file.Name] = source{place, file.Executable || file.Name == program}
	}
	return contents, nil
}

func checkRequirements(list []study.Requirement) error {
	for _, required := range list {
		hash, err := study.HashTree(required.Path)
		if err != nil {
			return fmt.Errorf("the study requires %s: %w", required.Path, err)
		}
		if hash != required.Sha256 {
			return fmt.Errorf("the study requires %s with the hash %.12s, and on this machine it has %.12s; "+
				"install the same version", required.Path, required.Sha256, hash)
		}
	}
	return nil
}

// build runs the study's `build`, and notes the files that it made or changed.
func (in *install) build(ctx context.Context, r *Runner, contents map[string]source) error {
	f, err := newFolder(r.opts.Dir, r.program, contents)
	if err != nil {
		return err
	}
	if err := runBuild(ctx, f); err != nil {
		if cause, ok := errors.AsType[*failure](err); ok {
			in.failed = new(*cause)
		}
		_ = f.close() // err is the one to report
		return err
	}
	in.built, in.products = f, map[string]source{}
	// A link, such as libmodel.so to libmodel.so.1, becomes a copy.
	return fs.WalkDir(os.DirFS(f.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if info, _ := os.Stat(f.path(name)); err == nil && info != nil && info.Mode().IsRegular() &&
			!f.untouched(name, entry) {
			in.products[name] = source{f.path(name), info.Mode()&0o111 != 0}
		}
		return err
	})
}

func runBuild(ctx context.Context, f *folder) error {
	p, err := f.start(f.program.Build, f.program.Env)
	if err != nil {
		return err
	}
	exit, printed, err := p.complete(ctx, buildLimit, nil)
	switch {
	case errors.Is(err, errTimeout):
		return refused("timeout: the build did not end within %v", buildLimit).with(printed)
	case err == nil && !exit.Success:
		return refused("the build (%s) %s", strings.Join(f.program.Build, " "), exit.How).with(printed)
	}
	return err
}
