package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/simrep/simrep/internal/ui/digits"
	"github.com/simrep/simrep/internal/ui/escape"
)

// LaTeX writes the table as a tabular that needs no package, and the warnings as comments.
func LaTeX(w io.Writer, run Run) error {
	v := newView(run.Result)
	lines := []string{"% " + escape.Terminal(v.Name+" "+v.ending())}
	for _, note := range v.readingNotes() {
		lines = append(lines, "% "+escape.Terminal(note))
	}
	for _, n := range notices(v.Warnings, maxPageWarnings) {
		lines = append(lines, "% warning: "+escape.Terminal(n.Text))
	}
	rows, names := v.paperTable(markup{
		text: latexText, number: latexNumbers, note: func(string) string { return `$^\dagger$` },
	})
	if len(v.warned) > 0 {
		lines = append(lines, "% A dagger marks a row that a warning concerns.")
	}
	if slices.ContainsFunc(slices.Concat(rows...), func(cell string) bool {
		return strings.Contains(cell, letterMacro)
	}) {
		lines = append(lines, letterAdvice, letterDefinition)
	}
	lines = append(lines, fmt.Sprintf(`\begin{tabular}{%s%s}`, strings.Repeat("l", names),
		strings.Repeat("r", len(rows[0])-names)), `\hline`)
	for i, row := range rows {
		lines = append(lines, strings.Join(row, " & ")+` \\`)
		if i == 0 {
			lines = append(lines, `\hline`)
		}
	}
	return writeLines(w, append(lines, `\hline`, `\end{tabular}`))
}

// latexNumbers sets the numbers of a phrase such as "1.2e-9 ± 3e-11" as mathematics.
func latexNumbers(phrase string) string {
	words := strings.Fields(phrase)
	for i, word := range words {
		mantissa, power, scientific := strings.Cut(word, "e")
		switch {
		case word == "to" || word == digits.Unknown:
		case word == "±":
			words[i] = `$\pm$`
		case strings.Contains(word, "/"):
			up, down, _ := strings.Cut(word, "/")
			words[i] = latexNumbers(up) + "/" + latexNumbers(down)
		case scientific:
			words[i] = `$` + mantissa + `\times10^{` + power + `}$`
		default:
			words[i] = "$" + word + "$"
		}
	}
	return strings.Join(words, " ")
}

// pdflatex stops at a character that no package has set up. This macro sets its
// first argument where the engine or a package knows it, and otherwise its second.
const (
	letterMacro      = `\simrepletter`
	letterDefinition = `\providecommand{` + letterMacro + `}[2]{\ifdefined\Umathchar#1\else` +
		`\ifcsname u8:\detokenize{#1}\endcsname#1\else#2\fi\fi}%`
	letterAdvice = `% Where pdflatex lacks a letter it prints the code, as [U+0416]. ` +
		`Load a package for that script, or use xelatex or lualatex with a font that has it.`
)

// t1Only are set up in every document, but exist only in the font encoding T1.
const t1Only = "«»‹›‚„ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ˛"

// mathSymbols are the characters that TeX's own mathematics fonts have.
var mathSymbols = map[rune]string{
	'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`, 'ε': `\varepsilon`, 'ζ': `\zeta`, 'η': `\eta`,
	'θ': `\theta`, 'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`, 'ξ': `\xi`, 'ο': `o`,
	'π': `\pi`, 'ρ': `\rho`, 'ς': `\varsigma`, 'σ': `\sigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\varphi`,
	'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`, 'ϑ': `\vartheta`, 'ϕ': `\phi`, 'ϖ': `\varpi`, 'ϱ': `\varrho`,
	'ϵ': `\epsilon`, 'µ': `\mu`,
	'Α': `\mathrm{A}`, 'Β': `\mathrm{B}`, 'Γ': `\Gamma`, 'Δ': `\Delta`, 'Ε': `\mathrm{E}`, 'Ζ': `\mathrm{Z}`,
	'Η': `\mathrm{H}`, 'Θ': `\Theta`, 'Ι': `\mathrm{I}`, 'Κ': `\mathrm{K}`, 'Λ': `\Lambda`, 'Μ': `\mathrm{M}`,
	'Ν': `\mathrm{N}`, 'Ξ': `\Xi`, 'Ο': `\mathrm{O}`, 'Π': `\Pi`, 'Ρ': `\mathrm{P}`, 'Σ': `\Sigma`,
	'Τ': `\mathrm{T}`, 'Υ': `\Upsilon`, 'Φ': `\Phi`, 'Χ': `\mathrm{X}`, 'Ψ': `\Psi`, 'Ω': `\Omega`,
	'±': `\pm`, '×': `\times`, '÷': `\div`, '·': `\cdot`, '−': `-`, '≤': `\le`, '≥': `\ge`, '≠': `\ne`,
	'≈': `\approx`, '∞': `\infty`, '→': `\to`, '←': `\gets`, '√': `\surd`, '∑': `\Sigma`, '∆': `\Delta`,
	'∂': `\partial`, '∈': `\in`, 'ℓ': `\ell`, '′': `'`,
}

// mathAccents are the combining marks that Greek words and symbols such as λ̂ take.
var mathAccents = map[rune]string{
	'\u0301': `\acute`, '\u0302': `\hat`, '\u0303': `\tilde`, '\u0304': `\bar`, '\u0307': `\dot`, '\u0308': `\ddot`,
}

// latexText writes any text so that every engine compiles it, with no package.
func latexText(text string) string {
	var b strings.Builder
	for rest := []rune(norm.NFC.String(escape.LaTeX(text))); len(rest) > 0; {
		length := 1
		for length < len(rest) && unicode.Is(unicode.Mn, rest[length]) {
			length++
		}
		if formula, ok := asMath(string(rest[:length])); ok {
			b.WriteString("$" + formula + "$")
		} else {
			for _, r := range rest[:length] {
				b.WriteString(latexLetter(r))
			}
		}
		rest = rest[length:]
	}
	return b.String()
}

// asMath writes a character and its accents as a formula, if TeX has a symbol for it.
func asMath(character string) (formula string, ok bool) {
	runes := []rune(character)
	if '₀' <= runes[0] && runes[0] <= '₉' && len(runes) == 1 {
		return fmt.Sprintf("{}_%d", runes[0]-'₀'), true
	}
	if mathSymbols[runes[0]] == "" {
		runes = []rune(norm.NFD.String(character))
	}
	formula, ok = mathSymbols[runes[0]]
	for _, mark := range runes[1:] {
		accent, has := mathAccents[mark]
		formula, ok = accent+"{"+formula+"}", ok && has
	}
	return formula, ok
}

func latexLetter(r rune) string {
	switch {
	case strings.ContainsRune(t1Only, r):
		return `{\ifdefined\Umathchar\else\fontencoding{T1}\selectfont\fi ` + string(r) + `}`
	case r <= unicode.MaxLatin1:
		return string(r)
	}
	return fmt.Sprintf(`%s{%c}{{[}U+%04X{]}}`, letterMacro, r, r)
}
