package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/runfolder"
	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// claimFolder locks the run folder: dir, or else the study's default.
func claimFolder(dir string, s *study.Study) (*runfolder.Folder, error) {
	if dir == "" {
		dir = runfolder.Default(s)
	}
	f, err := runfolder.Claim(dir, s)
	return f, badInput(err)
}

// collect waits for a run on a cluster to end, writes its folder and prints its result.
func collect(
	cmd *cobra.Command, c *client.Client, conn *connection, s *study.Study, id string, f *runfolder.Folder, asJSON bool,
) error {
	ctx, progress := cmd.Context(), report.NewProgress(cmd.ErrOrStderr())
	conn.sendNoticesTo(progress)
	state, err := watchRun(ctx, c, id, progress)
	conn.sendNoticesTo(cmd.ErrOrStderr())
	var r *result.Result
	if err == nil {
		r, err = saveRun(ctx, cmd.ErrOrStderr(), c, s, state, f)
	}
	if err == nil {
		return printResult(cmd, r, f.Dir, asJSON)
	}
	if ctx.Err() == nil {
		return err
	}
	out := f.Dir
	if out == runfolder.Default(s) {
		out = ""
	}
	return &exitError{exitInterrupted,
		fmt.Errorf("detached; the run stays on the cluster. To come back: %s", conn.comeBack(id, out))}
}

// comeBack returns the command that follows a run on the cluster. out may be empty.
func (c *connection) comeBack(id, out string) string {
	command := "simrep watch " + id + c.flagsText()
	if out != "" {
		command += " --out " + escape.Shell(out)
	}
	return command
}

// watchRun shows a run's progress until it ends, and then closes the display.
func watchRun(ctx context.Context, c *client.Client, id string, progress *report.Progress) (*pb.RunState, error) {
	defer progress.Close()
	return c.Watch(ctx, id, progress.Update)
}

// storedRun gives access to the values of a run that has ended.
func storedRun(ctx context.Context, c *client.Client, s *study.Study, state *pb.RunState) result.Run {
	return result.Run{
		Study: s, Outcome: state.Outcome, Platforms: state.Platforms, Environments: state.Environments,
		Read: func(task *pb.Task, first, count uint64, visit func(*pb.Batch) error) error {
			return c.Read(ctx, state.Id, task.Key, first, count, visit)
		},
	}
}

// saveRun writes a run that has ended into its folder. Millions of
// replications take seconds, so it shows that it is at work.
func saveRun(
	ctx context.Context, stderr io.Writer, c *client.Client, s *study.Study, state *pb.RunState, f *runfolder.Folder,
) (*result.Result, error) {
	progress := report.NewProgress(stderr)
	defer progress.Close()
	progress.Note("writing the results to " + f.Dir)
	return f.Write(storedRun(ctx, c, s, state), func(file *pb.File, path string) error {
		return c.Download(ctx, state.Id, file, path)
	})
}

// A resultTaker stands in for a command's stdout, and takes the result itself while its folder is still locked.
type resultTaker interface {
	takeResult(r *result.Result, dir string) error
}

// printResult prints a result, and returns the error that gives its exit code.
func printResult(cmd *cobra.Command, r *result.Result, dir string, asJSON bool) error {
	if taker, ok := cmd.OutOrStdout().(resultTaker); ok {
		return taker.takeResult(r, dir)
	}
	if err := report.PrintWarnings(cmd.ErrOrStderr(), r.Warnings); err != nil {
		return err
	}
	var err error
	if asJSON {
		err = printJSON(cmd.OutOrStdout(), r)
	} else {
		err = report.Print(cmd.OutOrStdout(), r, dir)
	}
	if err != nil {
		return err
	}
	switch r.Status {
	case result.Limit:
		return &exitError{code: exitLimit}
	case result.Infeasible:
		return &exitError{code: exitInfeasible}
	case result.Interrupted:
		return &exitError{exitInterrupted,
			fmt.Errorf("interrupted. What was finished is kept, and running the study again resumes it")}
	case result.Failed:
		return failureOf(r, filepath.Join(dir, runfolder.ManifestFile))
	}
	return nil
}

func failureOf(r *result.Result, manifest string) error {
	f := r.Failure
	if f == nil {
		return fmt.Errorf("%s", escape.Lines(r.Reason))
	}
	again := report.FailureCommand(r, manifest)
	return fmt.Errorf("%s\n%s\nTo run that replication alone: %s", escape.Terminal(r.Reason), escape.Lines(f.Message),
		again)
}
