package program

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/environment"
	"github.com/simrep/simrep/internal/version"
	pb "github.com/simrep/simrep/proto/simrep/v1"
	"github.com/simrep/simrep/worker/internal/program/output"
)

const (
	// describeVariable, when set, has an SDK print what its process has loaded, and serve nothing.
	describeVariable = "SIMREP_DESCRIBE"
	describeLimit    = 2 * time.Minute
	// maxEnvironmentBytes bounds the record, which goes with each batch.
	maxEnvironmentBytes = 32 << 10
	// maxScriptBytes bounds the files that are searched for paths.
	maxScriptBytes = 256 << 10
)

var (
	// shell matches launchers whose build does not matter to a model.
	shell = regexp.MustCompile(`^(sh|bash|dash|zsh|env|cmd|powershell|pwsh)(\.exe)?$`)
	// interpreter matches those that an SDK records by their version.
	interpreter  = regexp.MustCompile(`^(python[\d.]*|pypy[\d.]*|Rscript)(\.exe)?$`)
	absolutePath = regexp.MustCompile(`(?:^|[\s"'=:;(])((?:/|[A-Za-z]:[\\/])[^\s"'=:;,()<>|&$]+)`)
	systemFolder = regexp.MustCompile(`^(/usr)?/(s?bin|lib\w*)/|^/(proc|sys|dev)/`)
)

// Environment returns what the model loads when it starts, without running a replication.
func (r *Runner) Environment(ctx context.Context) (*pb.Environment, error) {
	r.endSession(true)
	if err := r.prepare(ctx); err != nil {
		return nil, err
	}
	if r.program.OneShot {
		expand := r.placeholders(r.newJob(&pb.Task{Scenario: r.study.Scenarios[0].Name}, 0, nil))
		if err := r.folder.renew(); err != nil {
			return nil, err
		}
		return r.launched(expand(r.program.Run[0]), r.program.Env), nil
	}
	env := map[string]string{describeVariable: "1"}
	maps.Copy(env, r.program.Env)
	started := time.Now()
	p, err := r.folder.start(r.program.Run, env)
	if err != nil {
		return nil, err
	}
	var described answer
	_, _, err = p.complete(ctx, describeLimit, func(line []byte) {
		if start := output.ObjectAtEnd(line); start >= 0 {
			_ = json.Unmarshal(line[start:], &described) // any other line is the model's log
		}
	})
	if err != nil && !errors.Is(err, errTimeout) {
		return nil, err
	}
	return r.withLoaded(r.launched(r.program.Run[0], env), described.Loaded, started), nil
}

// launched records what is known of a process without its help: the executable, the libraries that it
// finds outside the system's folders, and the code that its arguments and scripts name by absolute paths.
func (r *Runner) launched(program string, env map[string]string) *pb.Environment {
	e := &pb.Environment{Platform: version.Platform()}
	add := func(name, place string) {
		if !r.folder.holds(place) {
			e = r.with(e, &pb.Component{Name: name, Path: place}, time.Now())
		}
		for _, library := range r.install.hasher.Libraries(place, libraryPath(env)) {
			if !r.folder.holds(library) && !systemFolder.MatchString(library) {
				e = r.with(e, &pb.Component{Name: filepath.Base(library), Path: library}, time.Now())
			}
		}
	}
	base := filepath.Base(program)
	if place, err := r.folder.locate(program, env["PATH"]); err == nil && !shell.MatchString(base) &&
		(r.program.OneShot || !interpreter.MatchString(base)) {
		add(program, place)
	}
	named := slices.Concat(r.program.Run[1:], slices.Sorted(maps.Values(r.program.Env)))
	for _, place := range slices.Concat(pathsIn(strings.Join(named, " ")), named, r.install.named()) {
		if filepath.IsAbs(place) && !systemFolder.MatchString(place) && environment.IsCode(place) {
			add(place, place)
		}
	}
	return e
}

func libraryPath(env map[string]string) []string {
	list, own := env["LD_LIBRARY_PATH"]
	if !own {
		list = os.Getenv("LD_LIBRARY_PATH")
	}
	return filepath.SplitList(list)
}

func pathsIn(text string) (paths []string) {
	for _, m := range absolutePath.FindAllStringSubmatch(text, environment.MaxComponents) {
		paths = append(paths, m[1])
	}
	return paths
}

// namedInFiles returns a function that lists the code which the model's scripts name by absolute paths.
func namedInFiles(contents map[string]source) func() []string {
	contents = maps.Clone(contents)
	return func() (paths []string) {
		for name, from := range contents {
			info, err := os.Stat(from.path)
			if err != nil || info.Size() > maxScriptBytes || !from.executable && !environment.HasCodeEnding(name) {
				continue
			}
			text, _ := os.ReadFile(from.path) // a file that cannot be read fails when it is copied
			paths = append(paths, pathsIn(string(text))...)
		}
		paths = slices.DeleteFunc(paths, func(place string) bool {
			return systemFolder.MatchString(place) || !environment.IsCode(place)
		})
		slices.Sort(paths)
		return slices.Compact(paths)
	}
}

// withLoaded adds what an SDK reports of a process that started at a time.
func (r *Runner) withLoaded(e *pb.Environment, reported json.RawMessage, started time.Time) *pb.Environment {
	var list []struct{ Name, Version, Path string }
	_ = json.Unmarshal(reported, &list) // what is malformed is not recorded
	for _, c := range list {
		if c.Name != "" && (c.Path == "" || filepath.IsAbs(c.Path) && !r.folder.holds(c.Path)) {
			e = r.with(e, &pb.Component{Name: c.Name, Version: clip(c.Version, maxCodeBytes), Path: c.Path}, started)
		}
	}
	return e
}

// with adds a component that was loaded no earlier than a time.
func (r *Runner) with(e *pb.Environment, c *pb.Component, loaded time.Time) *pb.Environment {
	if proto.Size(e) > maxEnvironmentBytes {
		return e
	}
	if c.Path != "" {
		c.Digest = r.install.hasher.Digest(c.Path, loaded)
	}
	c.Name, c.Path = clip(c.Name, batch.MaxNameBytes), clip(c.Path, maxWarningBytes)
	return environment.With(e, c)
}

// holds reports whether a path lies in the scratch folder, as the input files, the build and the SDKs do.
func (f *folder) holds(place string) bool {
	resolved, _ := filepath.EvalSymlinks(f.guard.Dir())
	return slices.ContainsFunc([]string{f.guard.Dir(), resolved}, func(dir string) bool {
		return dir != "" && strings.HasPrefix(filepath.Clean(place), dir+string(filepath.Separator))
	})
}
