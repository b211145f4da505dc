package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
)

// studyFlags are the flags that change a study from the command line.
type studyFlags struct {
	seed      uint64
	set       []string
	revisions study.Revisions
	// read, if it is set, takes the place of study.Load.
	read func(path string, overrides study.Overrides) (*study.Study, error)
}

func (o *studyFlags) addFlags(cmd *cobra.Command) {
	cmd.Flags().Uint64Var(&o.seed, "seed", 0, "use this `seed` in place of the study's")
	cmd.Flags().StringArrayVar(&o.set, "set", nil, "change a param, as `PARAM=VALUE` (may be repeated)")
}

// load reads a study and its data files, so that a fault in either shows before anything runs.
func (o *studyFlags) load(cmd *cobra.Command, path string) (*study.Study, error) {
	overrides := study.Overrides{Set: o.set, Revisions: o.revisions}
	if cmd.Flags().Changed("seed") {
		overrides.Seed = &o.seed
	}
	read := study.Load
	if o.read != nil {
		read = o.read
	}
	s, err := read(path, overrides)
	if err != nil {
		return nil, badInput(err)
	}
	for _, c := range s.Scenarios {
		if c.Model.New == nil {
			continue
		}
		if _, err := c.Model.New(s.LocalFiles()); err != nil {
			if len(s.Scenarios) > 1 {
				err = fmt.Errorf("scenario %q: %w", c.Name, err)
			}
			return nil, badInputf("%s: %w", path, err)
		}
	}
	return s, nil
}

// loadFor is load for a run in a folder: dir, or else the study's default. A run that is already
// there goes on under the revisions of the methods that it began with, unless the study states others.
func (o studyFlags) loadFor(cmd *cobra.Command, path, dir string) (*study.Study, error) {
	s, err := o.load(cmd, path)
	if err != nil || len(s.Revisions) == 0 {
		return s, err
	}
	last := runfolder.LastStudy(cmp.Or(dir, runfolder.Default(s)))
	if last == nil {
		return s, nil
	}
	o.revisions = s.RevisionsToContinue(last)
	if maps.Equal(o.revisions, s.Revisions) {
		return s, nil
	}
	if earlier, err := o.load(cmd, path); err == nil && earlier.ValueHash == last.ValueHash {
		return earlier, nil
	}
	return s, nil
}

// oneArgument accepts exactly one argument; what says what it should be.
func oneArgument(what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch len(args) {
		case 0:
			return errors.New("give " + what)
		case 1:
			return nil
		}
		return fmt.Errorf("give %s, and nothing else; %q is one argument too many", what, args[1])
	}
}
