package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	studyName = regexp.MustCompile(`^# (\S+\.yaml)\b`)
	// These fetch, build or test simrep itself, or need other machines.
	notRun = regexp.MustCompile(
		`^(git|cd|curl|tar|make|sudo|docker|go (install|build|test))\b|--cluster|--listen|simrep coordinator`)
	fromTree = strings.NewReplacer("go run ./cmd/simrep", "simrep", "./simrep", "simrep", "bin/simrep", "simrep")
)

// TestManual follows a page as its reader would, in an empty folder with the
// examples. A yaml block is saved under the name in its first line, an sh block
// is run, and a text block must be part of what was printed last.
func TestManual(t *testing.T) {
	shell, root := testenv.Need(t, "sh"), testenv.Root(t)
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(filepath.Join(root, page))
			if err != nil {
				t.Fatal(err)
			}
			r := pageReader{t: t, shell: shell, dir: t.TempDir()}
			if err := os.CopyFS(filepath.Join(r.dir, "examples"),
				os.DirFS(filepath.Join(root, "examples"))); err != nil {
				t.Fatal(err)
			}
			r.follow(strings.ReplaceAll(string(text), "\r\n", "\n"))
		})
	}
}

type pageReader struct {
	t          *testing.T
	shell, dir string
	printed    string
	unrun      map[string]bool // study files that no command has named yet
}

func (r *pageReader) follow(page string) {
	r.unrun = map[string]bool{}
	for _, block := range codeBlock.FindAllStringSubmatch(page, -1) {
		switch language, content := block[1], block[2]; language {
		case "yaml":
			r.save(content)
		case "sh":
			r.run(content)
		case "text":
			r.expect(content)
		default:
			r.t.Errorf("a block in %q is not tested:\n%s", language, content)
		}
	}
	if r.printed == "" {
		r.t.Error("no command ran")
	}
	for name := range r.unrun {
		r.run("simrep run " + name)
	}
}

func (r *pageReader) save(study string) {
	name := "study.yaml"
	if m := studyName.FindStringSubmatch(study); m != nil {
		name = m[1]
	}
	if r.unrun[name] {
		r.run("simrep run " + name)
	}
	r.unrun[name] = true
	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(study), 0o644); err != nil {
		r.t.Fatal(err)
	}
}

func (r *pageReader) run(commands string) {
	var printed strings.Builder
	for line := range strings.Lines(strings.ReplaceAll(commands, "\\\n", "")) {
		if notRun.MatchString(line) {
			continue
		}
		for _, word := range strings.Fields(line) {
			delete(r.unrun, word)
		}
		var log strings.Builder
		cmd := exec.CommandContext(r.t.Context(), r.shell, "-ec", fromTree.Replace(line))
		cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = r.dir, append(os.Environ(), "COLUMNS="), &printed, &log
		if err := cmd.Run(); err != nil {
			r.t.Fatalf("%s%v\n%s", line, err, log.String())
		}
	}
	if printed.Len() > 0 {
		r.printed = printed.String()
	}
}

// expect looks for the pieces of some output, in order. A line of three dots divides them.
func (r *pageReader) expect(output string) {
	rest := r.printed
	for piece := range strings.SplitSeq(output, "...\n") {
		var found bool
		_, rest, found = strings.Cut(rest, piece)
		if !found {
			r.t.Errorf("the page shows\n%s\nbut simrep printed\n%s", output, r.printed)
			return
		}
	}
}
