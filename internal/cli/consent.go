package cli

import (
	"bufio"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/simrep/simrep/internal/study"
	"github.com/simrep/simrep/internal/ui/escape"
)

// askToStart shows the program of a manifest, which may come from anyone, and
// returns nil only if the user says yes. A built-in model needs no consent.
func askToStart(cmd *cobra.Command, s *study.Study) error {
	p := s.Model().Program
	if p == nil {
		return nil
	}
	lines := []string{"This manifest starts a program, which can do whatever you can:"}
	show := func(label string, words []string) {
		if len(words) == 0 {
			return
		}
		for _, word := range words {
			label += " " + escape.Terminal(escape.Shell(word))
		}
		lines = append(lines, "  "+label)
	}
	var env []string
	for _, name := range slices.Sorted(maps.Keys(p.Env)) {
		env = append(env, name+"="+p.Env[name])
	}
	show("build:", p.Build)
	show("run:  ", p.Run)
	show("env:  ", env)
	show("files:", p.Files)
	_, _ = fmt.Fprintln(cmd.ErrOrStderr(), strings.Join(lines, "\n"))

	refusal := badInputf(
		"nothing was started. If you trust the program, answer yes at a terminal, or pass --allow-programs")
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return refusal
	}
	_, _ = fmt.Fprint(cmd.ErrOrStderr(), "Start it? [y/N] ")
	// Reading cannot be cancelled, so an interrupt leaves the goroutine behind.
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(os.Stdin).ReadString('\n')
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-cmd.Context().Done():
		return cmd.Context().Err()
	case word := <-answer:
		if word == "y" || word == "yes" {
			return nil
		}
		return refusal
	}
}
