package escape

import (
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestQuoting(t *testing.T) {
	posix := func(s string) string { return shellWord(s, false) }
	windows := func(s string) string { return shellWord(s, true) }
	for _, c := range []struct {
		quote    func(string) string
		in, want string
	}{
		{Terminal, "größe 待ち=1 \ufffd", "größe 待ち=1 \ufffd"},
		{Terminal, "\x1b[2Jx\r\n\x07", `\x1b[2Jx\r\n\a`},
		{Terminal, "a\u009b\u202eb\u2028", `a\u009b\u202eb\u2028`},
		{Terminal, "a\xff\x9b", `a\xff\x9b`},
		{Lines, "a\tb\r\nc\rd\x1b\n", "a\tb\nc\\rd\\x1b\n"},
		{Cell, "c=1", "c=1"},
		{Cell, "'tis", "'tis"},
		{Cell, "=1+1", "'=1+1"},
		{Cell, " @SUM(A1)", "' @SUM(A1)"},
		{Cell, "-x", "'-x"},
		{Cell, "\tx", "'\tx"},
		{Cell, "＋1", "'＋1"},
		{Cell, "'=1", "''=1"},
		{Markdown, "p_wait", "p_wait"},
		{Markdown, "_a_|<b>[c](d)\n", `\_a\_\|\<b\>\[c\](d)\\n`},
		{LaTeX, `\input{x}_5% & $#`, `\textbackslash{}input\{x\}\_5\% \& \$\#`},
		{LaTeX, "[1]--^^41", `{[}1{]}-{}-{}\textasciicircum{}\textasciicircum{}41`},
		{posix, "runs/mm1-3f/manifest.json", "runs/mm1-3f/manifest.json"},
		{posix, "it's $HOME", `'it'\''s $HOME'`},
		{posix, "", "''"},
		{windows, `runs\a\manifest.json`, `runs\a\manifest.json`},
		{windows, "it's here", "'it''s here'"},
	} {
		if got := c.quote(c.in); got != c.want {
			t.Errorf("%q became %q, want %q", c.in, got, c.want)
		}
	}
}

func TestUncellUndoesCell(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.StringOf(rapid.RuneFrom([]rune("'= \t-a"))).Draw(t, "s")
		if got := Uncell(Cell(s)); got != s {
			t.Fatalf("%q came back as %q", s, got)
		}
	})
}

func TestTerminalLeavesNoControlCharacter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		got := Terminal(string(rapid.SliceOf(rapid.Byte()).Draw(t, "s")))
		control := func(r rune) bool { return r < 0x20 || 0x7f <= r && r < 0xa0 }
		if !utf8.ValidString(got) || strings.ContainsFunc(got, control) {
			t.Fatalf("got %q", got)
		}
	})
}
