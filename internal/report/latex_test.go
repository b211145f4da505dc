package report

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/testkit/testenv"
)

func TestLaTeXWritesGreekAsMathematics(t *testing.T) {
	for text, want := range map[string]string{
		"λ=0.5":        `$\lambda$=0.5`,
		"ρ₁ ≤ Δ_t":     `$\rho$${}_1$ $\le$ $\Delta$\_t`,
		"ή μ\u0302":    `$\acute{\eta}$ $\hat{\mu}$`,
		"cafe\u0301 ß": "café ß",
		"Ж":            `\simrepletter{Ж}{{[}U+0416{]}}`,
	} {
		if got := latexText(text); got != want {
			t.Errorf("%s became %s", text, got)
		}
	}
}

// TestLaTeXCompiles gives pdflatex names with every character of the blocks that it knows in part, and others.
func TestLaTeXCompiles(t *testing.T) {
	pdflatex := testenv.Need(t, "pdflatex")
	var characters []rune
	for _, block := range [][2]rune{{0x20, 0x45f}, {0xe3f, 0xe3f}, {0x1e00, 0x232a}, {0xfb00, 0xfb06}} {
		for r := block[0]; r <= block[1]; r++ {
			characters = append(characters, r)
		}
	}
	metrics := []string{hostile, "待ち時間 🚀 ␣◦♪⟨〈\ufeff", "\u0301x", "\xff"}
	for chunk := range slices.Chunk(characters, 40) {
		metrics = append(metrics, string(chunk))
	}
	run := sample(1, metrics...)
	run.Result.Name, run.Result.Warnings = "λ待", []result.Warning{{Code: "missing", Message: "ρ has\nno value"}}
	dir := t.TempDir()
	tables := render(t, LaTeX, run) + "\n" + render(t, LaTeX, hostileSample()) + render(t, LaTeX, gridSample())
	document := "\\documentclass{article}\\begin{document}\n" + tables + "\\end{document}\n"
	if err := os.WriteFile(filepath.Join(dir, "paper.tex"), []byte(document), 0o644); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), pdflatex, "-interaction=nonstopmode", "-no-shell-escape", "-draftmode",
		"paper.tex")
	cmd.Dir = dir
	if log, err := cmd.CombinedOutput(); err != nil {
		faults := slices.DeleteFunc(strings.Split(string(log), "\n"), func(l string) bool {
			return !strings.HasPrefix(l, "!")
		})
		t.Errorf("%v\n%s", err, strings.Join(faults, "\n"))
	}
}
