package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kballard/go-shellquote"

	"github.com/simrep/simrep/internal/cli/detach"
)

// commandTimeout bounds one of Slurm's commands, which wait long for a controller that is down.
const commandTimeout = time.Minute

// jobLine is what `sbatch --parsable` prints: the job's id, and its cluster if there are several.
var jobLine = regexp.MustCompile(`(?m)^(?:Submitted batch job )?(\d+)(?:;(\S+))?\s*$`)

// ownOptions would make of a job something other than one worker.
var ownOptions = regexp.MustCompile(`^(-a.*|-W|--(array|wrap|wait|test-only)(=.*)?)$`)

// ParseArgs splits options for sbatch as a shell would, and expands nothing.
func ParseArgs(text string) ([]string, error) {
	args, err := shellquote.Split(text)
	if err != nil {
		return nil, fmt.Errorf("a quote or a backslash is left open in %.80q", text)
	}
	if i := slices.IndexFunc(args, ownOptions.MatchString); i >= 0 {
		return nil, fmt.Errorf("leave out %s: simrep submits one job for each worker, and --slurm says how many",
			args[i])
	}
	if len(args) > 0 && !strings.HasPrefix(args[0], "-") {
		return nil, fmt.Errorf("%.80q is no option of sbatch; write them as in --partition=short", args[0])
	}
	return args, nil
}

// CheckInstalled says if this machine cannot submit jobs.
func CheckInstalled() error {
	if _, err := exec.LookPath("sbatch"); err != nil {
		return errors.New("there is no `sbatch` on PATH; run simrep on a login node of the cluster")
	}
	return nil
}

// A Refusal is sbatch's own word on why it took no job.
type Refusal struct{ error }

// environment leaves out the user's defaults that would hide jobs from squeue
// and scancel, and those of simrep's flags that a job's worker gets from us.
func environment() []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return slices.ContainsFunc([]string{"SQUEUE_", "SCANCEL_", "SBATCH_ARRAY_INX=", "SBATCH_WAIT=",
			"SIMREP_INSECURE="}, func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
	})
}

// call returns a command's output, or as an error what it said when it failed.
func call(ctx context.Context, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := detach.Command(ctx, name, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = environment(), &stdout, &stderr
	err := cmd.Run()
	switch said := strings.TrimSpace(stderr.String()); {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return stdout.String(), nil
	case said != "":
		return "", errors.New(said)
	case ctx.Err() != nil:
		return "", fmt.Errorf("%s did not answer within %v", name, commandTimeout)
	}
	return "", fmt.Errorf("%s: %w", name, err)
}

// submit returns the id of a new job. It is never cut short, or that id could be lost.
func (w *Workers) submit() (string, error) {
	// The user's options override those before them.
	args := slices.Concat([]string{
		"--nodes=1", "--ntasks=1", "--cpus-per-task=" + strconv.Itoa(w.cfg.CPUs), "--no-requeue",
		"--signal=B:TERM@60", "--output=" + w.folder.logPattern(),
	}, w.cfg.Args, []string{"--parsable", "--job-name=" + w.name, w.folder.script()})
	output, err := call(context.Background(), "sbatch", args...)
	if err != nil {
		return "", Refusal{err}
	}
	found := jobLine.FindStringSubmatch(output)
	if found == nil {
		return "", Refusal{fmt.Errorf("sbatch printed no job id, but %.200q", output)}
	}
	if found[2] != "" {
		w.cluster = []string{"--clusters=" + found[2]}
	}
	return found[1], nil
}

// list returns what Slurm knows of our jobs, by id.
func (w *Workers) list(ctx context.Context) (map[string]job, error) {
	output, err := call(ctx, "squeue", slices.Concat(w.cluster, []string{
		"--noheader", "--all", "--states=all", "--name=" + w.name, "--format=%i|%T|%C|%r",
	})...)
	jobs := map[string]job{}
	for line := range strings.Lines(output) {
		if fields := strings.SplitN(strings.TrimSpace(line), "|", 4); len(fields) == 4 {
			cpus, _ := strconv.Atoi(fields[2]) // 0 stands for unknown
			jobs[fields[0]] = job{id: fields[0], state: fields[1], cpus: cpus, reason: fields[3]}
		}
	}
	return jobs, err
}

func (w *Workers) cancel(options []string, jobs []job) error {
	if len(jobs) == 0 {
		return nil
	}
	args := slices.Concat(w.cluster, []string{"--quiet"}, options)
	for _, j := range jobs {
		args = append(args, j.id)
	}
	_, err := call(context.Background(), "scancel", args...)
	return err
}

// watchOver starts a shell that cancels the jobs and removes their folder if
// simrep ends without doing so, as when it is killed or its terminal closes.
func (w *Workers) watchOver() (dismiss func(), err error) {
	ctx, kill := context.WithCancel(context.Background())
	// The pause lets an sbatch that is under way finish.
	cmd := detach.Command(ctx, "sh", "-c", `read -r _; sleep 1; scancel --quiet --name="$1"; rm -rf "$2"`, "sh",
		w.name, w.folder.dir)
	cmd.Env = environment()
	if _, err = cmd.StdinPipe(); err == nil {
		err = cmd.Start()
	}
	if err != nil {
		kill()
		return nil, err
	}
	return func() {
		kill()
		_ = cmd.Wait() // it was killed
	}, nil
}
