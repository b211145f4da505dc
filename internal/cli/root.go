// Package cli holds the commands, one to a file.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// commands is filled by register, from each command's own file.
var commands []func() *cobra.Command

func register(constructors ...func() *cobra.Command) {
	commands = append(commands, constructors...)
}

// Main runs a command line and returns its exit code. The first interrupt or
// SIGTERM cancels the command's context; a second ends the process at once.
func Main(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root := newRoot()
	root.SetArgs(args)
	understood := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := flagsFromEnvironment(cmd.Flags())
		if err == nil {
			err = errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		}
		understood = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !understood {
		err = badInputf("%s\nSee `%s --help`.", strings.TrimSpace(err.Error()), cmd.CommandPath())
	}
	return exitCode(ctx, err, os.Stderr)
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "simrep",
		Short: "Replicate a stochastic simulation until its confidence interval is as narrow as you ask",
		Example: `  simrep init              # write a study to start from
  simrep run study.yaml    # run it until its targets are met`,
		Version:       versionLine(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, construct := range commands {
		root.AddCommand(construct())
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.Flags().Bool("version", false, "print the version")
	groupCommands(root)
	completeFlags(root)
	return root
}

const rivalsKey = "rivals"

// markRivals says that a flag asks for something else than each of some others does.
func markRivals(flags *pflag.FlagSet, name string, others ...string) {
	_ = flags.SetAnnotation(name, rivalsKey, others)
	for _, other := range others {
		_ = flags.SetAnnotation(other, rivalsKey, []string{name})
	}
}

// flagsFromEnvironment sets each flag that was not given from its variable:
// SIMREP_IDLE_EXIT for --idle-exit. A variable yields to a rival on the command line.
func flagsFromEnvironment(flags *pflag.FlagSet) error {
	var errs []error
	overruled := map[string]bool{}
	flags.Visit(func(given *pflag.Flag) {
		for _, rival := range given.Annotations[rivalsKey] {
			overruled[rival] = true
		}
	})
	flags.VisitAll(func(f *pflag.Flag) {
		name := "SIMREP_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !f.Changed && !overruled[f.Name] && f.Name != "help" {
			if err := flags.Set(f.Name, value); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", name, err))
			}
		}
	})
	return errors.Join(errs...)
}
