package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/suggest"
	"github.com/simrep/simrep/internal/warning"
)

// A callRequest asks for one run.
type callRequest struct {
	// Dir is the caller's working folder.
	Dir string `json:"dir"`
	// The study is in the file at Path, or else it is Study.
	Path  string          `json:"path"`
	Study json.RawMessage `json:"study"`
	// Options holds the call's keyword arguments: keys of the study, and flags of `simrep run`.
	Options map[string]json.RawMessage `json:"options"`
	// Function is set if the model is a function of the caller's.
	Function *callerFunction `json:"function"`
	// Warm runs the study on the session's own coordinator, which writes no folder unless Save is set.
	Warm bool `json:"warm"`
	Save bool `json:"save"`
	// Width and Height are those of the place where the caller draws progress.
	Width  int `json:"width"`
	Height int `json:"height"`
}

// A callerFunction is what the binary must know of a Python or R function.
type callerFunction struct {
	// Files maps each name in the model's folder to a file or folder on this machine.
	Files map[string]string `json:"files"`
	// Arguments are those that params can fill, and Required those of them that have no default.
	Arguments []string `json:"arguments"`
	Required  []string `json:"required"`
	// Open is set if the function can read any param, through `rep` or further keywords.
	Open bool `json:"open"`
}

// A call is a request on its way through `simrep run`.
type call struct {
	*callRequest
	events *eventStream
	flags  *runFlags
	cmd    *cobra.Command
	// keys are the options that change the study.
	keys  map[string]json.RawMessage
	study *study.Study
	reply *replyWriter
}

func (s *session) call(ctx context.Context, request *callRequest) (*callReply, error) {
	if err := os.Chdir(request.Dir); err != nil {
		return nil, badInput(err)
	}
	s.events.setScreen(request.Width, request.Height)
	c := &call{
		callRequest: request, events: s.events, flags: new(runFlags), keys: map[string]json.RawMessage{},
		reply: &replyWriter{events: s.events, path: filepath.Join(s.scratch, "values")},
	}
	c.cmd, c.flags.read = c.flags.command(), c.readStudy
	c.cmd.SetContext(ctx)
	c.cmd.SetOut(c.reply)
	c.cmd.SetErr(s.events)
	if err := c.sortOptions(); err != nil {
		return nil, badInput(err)
	}
	if request.Function != nil {
		stage := filepath.Join(s.scratch, "stage")
		defer func() { _ = os.RemoveAll(stage) }() // at worst it goes with the session
		if err := c.stageFiles(stage); err != nil {
			return nil, err
		}
	}
	var err error
	if request.Warm && c.flags.out == "" {
		err = s.runWarm(c)
	} else {
		err = c.flags.run(c.cmd, c.source())
		if err != nil && ctx.Err() != nil && c.flags.cluster != "" && c.study != nil {
			err = errors.Join(errors.New("interrupted"), c.cancelOnCluster())
		}
	}
	if err == nil && c.reply.Result == nil {
		err = errors.New("the run gave no result")
	}
	return &c.reply.callReply, err
}

// source names the study in errors. Its folder is the one that the study's paths start from.
func (c *call) source() string {
	if c.Path != "" {
		return c.Path
	}
	return "study"
}

// sortOptions sets the options that are flags, and keeps the others for the study.
func (c *call) sortOptions() error {
	flags, keys := c.cmd.Flags(), study.OverridableKeys()
	var flagNames []string
	flags.VisitAll(func(f *pflag.Flag) {
		if f.Name != "json" && f.Name != "detach" { // a call returns its result
			flagNames = append(flagNames, strings.ReplaceAll(f.Name, "-", "_"))
		}
	})
	for _, name := range slices.Sorted(maps.Keys(c.Options)) {
		switch value := c.Options[name]; {
		case !slices.Contains(keys, name) && !slices.Contains(flagNames, name):
			return c.unknownOption(name, slices.Concat(keys, flagNames))
		case string(value) == "null":
		case slices.Contains(keys, name):
			c.keys[name] = value
		default:
			if err := setFlag(flags, strings.ReplaceAll(name, "_", "-"), value); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return errors.Join(flagsFromEnvironment(flags), c.cmd.ValidateFlagGroups())
}

func (c *call) unknownOption(name string, known []string) error {
	if c.Function != nil && slices.Contains(c.Function.Arguments, name) {
		return fmt.Errorf("%q is an argument of the model, and not of this call. Give it under `params`", name)
	}
	return fmt.Errorf("unknown argument %q. %s", name, suggest.Nearest(name, known))
}

// setFlag gives a flag a JSON value. A list repeats a flag that may be repeated, and is otherwise joined by commas.
func setFlag(flags *pflag.FlagSet, name string, value json.RawMessage) error {
	var items []json.RawMessage
	if json.Unmarshal(value, &items) != nil {
		items = []json.RawMessage{value}
	}
	words := make([]string, len(items))
	for i, item := range items {
		if json.Unmarshal(item, &words[i]) != nil {
			words[i] = string(item)
		}
	}
	if _, repeats := flags.Lookup(name).Value.(pflag.SliceValue); !repeats {
		words = []string{strings.Join(words, ",")}
	}
	for _, word := range words {
		if err := flags.Set(name, word); err != nil {
			return err
		}
	}
	return nil
}

// stageFiles lays the function's files out as the model's folder will have them, and names them in the study.
func (c *call) stageFiles(stage string) (err error) {
	var tops []string
	names := slices.Sorted(maps.Keys(c.Function.Files))
	for _, name := range names {
		if !study.SafeName(name) {
			return badInputf("%q cannot be the name of a file in the model's folder. Rename the file", name)
		}
		// Writing below a linked folder would write into the caller's own.
		if insideAny(name, c.Function.Files) {
			continue
		}
		if err := linkOrCopy(c.Function.Files[name], filepath.Join(stage, filepath.FromSlash(name))); err != nil {
			return fmt.Errorf("cannot gather the model's files: %w", err)
		}
		top, _, _ := strings.Cut(name, "/")
		if top = filepath.Join(stage, top); !slices.Contains(tops, top) {
			tops = append(tops, top)
		}
	}
	c.keys["files"], err = json.Marshal(tops)
	return err
}

func insideAny(name string, files map[string]string) bool {
	for i, c := range name {
		if c == '/' && files[name[:i]] != "" {
			return true
		}
	}
	return false
}

func linkOrCopy(from, to string) error {
	info, err := os.Stat(from)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(to), 0o777)
	}
	// Windows lets few users make links.
	if err != nil || os.Symlink(from, to) == nil {
		return err
	}
	if info.IsDir() {
		return os.CopyFS(to, os.DirFS(from))
	}
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, info.Mode().Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

// readStudy takes the place of study.Load.
func (c *call) readStudy(path string, overrides study.Overrides) (s *study.Study, err error) {
	overrides.Keys, err = json.Marshal(c.keys)
	if err != nil {
		return nil, err
	}
	if c.Path != "" {
		s, err = study.Load(path, overrides)
	} else {
		s, err = study.Parse(path, c.Study, overrides)
	}
	if err != nil {
		return nil, err
	}
	c.study = s
	if c.Function == nil {
		return s, nil
	}
	return s, c.matchArguments()
}

// matchArguments refuses an argument that nothing fills, and warns of a param that nothing reads.
func (c *call) matchArguments() error {
	f, params := c.Function, c.study.Scenarios[0].Params
	names := slices.Sorted(maps.Keys(params))
	for _, argument := range f.Required {
		if _, given := params[argument]; !given {
			return fmt.Errorf("nothing fills the model's argument %q. Give it under `params` or `scenarios`; "+
				"only `rng`, `seed` and `rep` come by themselves", argument)
		}
	}
	// An estimate or a selection may read a param that the model does not.
	elsewhere := strings.FieldsFunc(string(c.keys["estimates"])+string(c.keys["select"]), func(r rune) bool {
		return strings.ContainsRune(` "'+-*/%^()<>=!?:,{}[]\`+"`", r)
	})
	for _, name := range names {
		if f.Open || slices.Contains(f.Arguments, name) || slices.Contains(elsewhere, name) {
			continue
		}
		message := fmt.Sprintf("The model has no argument %q, so that param changes nothing.", name)
		if len(f.Arguments) > 0 {
			message += " " + suggest.Nearest(name, f.Arguments)
		}
		c.events.Warn(warning.UnusedParam, message)
	}
	return nil
}

// cancelOnCluster stops a run from which the command line would only detach.
func (c *call) cancelOnCluster() error {
	ctx, cancel := context.WithTimeout(context.Background(), tidyTimeout)
	defer cancel()
	cluster, err := c.flags.client(c.cmd)
	if err != nil {
		return err
	}
	defer func() { _ = cluster.Close() }()
	if _, err := cluster.Cancel(ctx, c.study.Hash()[:idDigits]); err != nil {
		c.flags.notice("the run may still be going on the cluster: " + err.Error())
	}
	return nil
}
