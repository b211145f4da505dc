package escape

import "strings"

// Markdown returns s as literal text for a line or a table cell of
// GitHub-flavoured Markdown.
func Markdown(s string) string {
	runes := []rune(Terminal(s))
	var b strings.Builder
	for i, r := range runes {
		// An underscore inside a word, as in p_wait, never marks emphasis.
		inWord := r == '_' && i > 0 && i+1 < len(runes) && alphanumeric(runes[i-1]) && alphanumeric(runes[i+1])
		if !inWord && strings.ContainsRune("\\`*_[]<>|&~$#!:@", r) {
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	return b.String()
}

func alphanumeric(r rune) bool {
	return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9'
}

// LaTeX returns s as literal text for LaTeX's text mode, with no package needed.
func LaTeX(s string) string {
	return latex.Replace(Terminal(s))
}

// Brackets and the star are braced because the \\ that ends a table's row would
// take them as its argument; the last four pairs break ligatures.
var latex = strings.NewReplacer(
	`\`, `\textbackslash{}`, `{`, `\{`, `}`, `\}`, `$`, `\$`, `&`, `\&`, `#`, `\#`, `%`, `\%`, `_`, `\_`,
	`~`, `\textasciitilde{}`, `^`, `\textasciicircum{}`, `<`, `\textless{}`, `>`, `\textgreater{}`,
	`|`, `\textbar{}`, `[`, `{[}`, `]`, `{]}`, `*`, `{*}`,
	"`", `\textasciigrave{}`, `'`, `\textquotesingle{}`, `--`, `-{}-{}`, `,,`, `,{},{}`,
)
