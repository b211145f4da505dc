package main

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

var refresh = flag.Bool("refresh", false, "write what simrep prints now into the pages that TestManual follows")

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	number    = regexp.MustCompile(`\s-?\d`)
	fileName  = regexp.MustCompile(`^# (\S+\.\w+)\s`)
	// These fetch, build or test simrep itself, or need other machines.
	notRun = regexp.MustCompile(
		`^(git|cd|curl|tar|make|sudo|docker|go (install|build|test))\b|--cluster|--listen|simrep coordinator`)
	fromTree = strings.NewReplacer("go run ./cmd/simrep", "simrep", "./simrep", "simrep", "bin/simrep", "simrep")
)

// followedPages are the pages whose examples are run, each with the program that it needs beside simrep.
// Of a guide, only the opening example is run, which is all that stands before the first section.
var followedPages = map[string]string{
	"README.md":                         "sh",
	"docs/tutorial.md":                  "sh",
	"docs/guides/analyze.md":            "sh",
	"docs/guides/checking.md":           "sh",
	"docs/guides/comparing.md":          "sh",
	"docs/guides/data-files.md":         "sh",
	"docs/guides/deciding.md":           "sh",
	"docs/guides/estimates.md":          "sh",
	"docs/guides/input-uncertainty.md":  "sh",
	"docs/guides/model-checks.md":       "python3",
	"docs/guides/own-model.md":          "python3",
	"docs/guides/report.md":             "sh",
	"docs/guides/reproducibility.md":    "sh",
	"docs/guides/steady-state.md":       "sh",
	"docs/guides/variance-reduction.md": "sh",
}

// TestManual follows a page as its reader would, in an empty folder with the
// examples. A yaml or python block is saved under the name in its first line, an
// sh block is run, and a text block must be part of what was printed last.
//
// After a change to what simrep prints, `go test ./cmd/simrep -run 'TestManual$' -refresh`
// rewrites the text blocks. The prose round them may quote their figures, so read the diff.
func TestManual(t *testing.T) {
	shell, root := testenv.Need(t, "sh"), testenv.Root(t)
	for page, program := range followedPages {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			testenv.Need(t, program)
			content, err := os.ReadFile(filepath.Join(root, page))
			if err != nil {
				t.Fatal(err)
			}
			r := pageReader{t: t, shell: shell, dir: t.TempDir()}
			if err := os.CopyFS(filepath.Join(r.dir, "examples"),
				os.DirFS(filepath.Join(root, "examples"))); err != nil {
				t.Fatal(err)
			}
			text := strings.ReplaceAll(string(content), "\r\n", "\n")
			followed := text
			if strings.HasPrefix(page, "docs/guides/") {
				followed, _, _ = strings.Cut(text, "\n## ")
			}
			if fresh := r.follow(followed); fresh != followed {
				if err := os.WriteFile(filepath.Join(root, page), []byte(fresh+text[len(followed):]),
					0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

type pageReader struct {
	t          *testing.T
	shell, dir string
	printed    string
	unrun      map[string]bool // study files that no command has named yet
}

// follow returns the page, which it changes only under -refresh.
func (r *pageReader) follow(page string) string {
	r.unrun = map[string]bool{}
	page = codeBlock.ReplaceAllStringFunc(page, func(block string) string {
		parts := codeBlock.FindStringSubmatch(block)
		switch language, content := parts[1], parts[2]; language {
		case "yaml", "python":
			r.save(content)
		case "sh":
			r.run(content)
		case "text":
			if *refresh {
				content = refreshed(content, r.printed)
				block = "```text\n" + content + "```"
			}
			r.expect(content)
		default:
			r.t.Errorf("a block in %q is not tested:\n%s", language, content)
		}
		return block
	})
	if r.printed == "" {
		r.t.Error("no command ran")
	}
	for name := range r.unrun {
		r.run("simrep run " + name)
	}
	return page
}

func (r *pageReader) save(content string) {
	name := "study.yaml"
	if m := fileName.FindStringSubmatch(content); m != nil {
		name = m[1]
	}
	if r.unrun[name] {
		r.run("simrep run " + name)
	}
	if filepath.Ext(name) == ".yaml" {
		r.unrun[name] = true
	}
	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(content), 0o644); err != nil {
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
			r.t.Errorf("the page shows\n%s\nbut simrep printed\n%s\nIf that is right, run this test with -refresh",
				output, r.printed)
			return
		}
	}
}

// refreshed returns the stretches of what was printed that stand for the pieces
// of an older output. It finds the ends of each piece by their first words.
func refreshed(old, printed string) string {
	rest := slices.Collect(strings.Lines(printed))
	find := func(line string, from int) int {
		return slices.IndexFunc(rest[from:], func(l string) bool { return opening(l) == opening(line) })
	}
	pieces := strings.Split(old, "...\n")
	for i, piece := range pieces {
		lines := slices.Collect(strings.Lines(piece))
		if len(lines) == 0 {
			continue
		}
		rest = rest[max(find(lines[0], 0), 0):]
		length := len(rest)
		if i < len(pieces)-1 {
			length = min(len(lines), len(rest))
			from := max(length-1, 0)
			length += max(find(lines[len(lines)-1], from), 0)
		}
		pieces[i], rest = strings.Join(rest[:length], ""), rest[length:]
	}
	return strings.Join(pieces, "...\n")
}

// opening returns a line's first two words, short of any number.
func opening(line string) string {
	words := strings.Fields(number.Split(line, 2)[0])
	return strings.Join(words[:min(len(words), 2)], " ")
}
