// Package chart draws small plots as SVG that needs no style sheet, font file
// or id, so the same text serves inside a page and as a file of its own.
package chart

import (
	"fmt"
	"html"
	"strings"

	"github.com/simrep/simrep/internal/ui/escape"
)

// Color is a CSS colour.
type Color string

// The colours differ in lightness as well as hue, for print and for colour-blind readers.
const (
	Blue   Color = "#1f5fa8"
	Orange Color = "#c2570c"
	Green  Color = "#1a7f5a"
	Purple Color = "#8a4baf"
	Sky    Color = "#3fa2d4"
	Red    Color = "#b3261e"
	Pale   Color = "#a9c3e0"
	Grey   Color = "#667080"
	Ink    Color = "#1c2430"
	grid   Color = "#e6e9ee"
)

// MostSeries is how many lines a plot can tell apart.
const MostSeries = 12

// Series returns a colour for each of n lines. More than six get hues from yellow to violet, which show their order.
func Series(n int) []Color {
	colors := []Color{Blue, Orange, Green, Purple, Sky, Grey}
	if n <= len(colors) {
		return colors[:n]
	}
	colors = make([]Color, n)
	for i := range colors {
		along := float64(i) / float64(n-1)
		colors[i] = Color(fmt.Sprintf("hsl(%.0f,70%%,%.0f%%)", 40+240*along, 50-20*along))
	}
	return colors
}

const (
	// At this width, text is still readable on a phone and two plots fit across a page.
	width     = 430
	height    = 250
	rowHeight = 22
	// widestName is the room for a tick's label, and widestKey for a name in the legend.
	widestName = 165
	widestKey  = 240
)

// Plot is a pair of axes and what has been drawn between them.
type Plot struct {
	title  string
	x, y   scale
	height float64
	marks  strings.Builder
	labels strings.Builder // above the marks, and not clipped with them
	keys   []key
}

type key struct {
	name  string
	color Color
}

// New starts a plot. The title is for those who cannot see it.
func New(title string, x, y *Axis) *Plot {
	p := &Plot{title: title, x: newScale(x, 0.04), y: newScale(y, 0.06), height: height}
	const top, bottom, right = 24, 42, 16
	if y.Names != nil {
		p.height = top + bottom + rowHeight*(float64(len(y.Names))+0.2)
	}
	p.x.start, p.x.end = 8+widest(p.y.ticks(6)), width-right
	p.y.start, p.y.end = p.height-bottom, top
	return p
}

func widest(ticks []tick) float64 {
	pixels := extent("00")
	for _, t := range ticks {
		pixels = max(pixels, extent(fit(t.label, widestName)))
	}
	return pixels
}

// Key names a colour in a legend below the plot.
func (p *Plot) Key(name string, color Color) { p.keys = append(p.keys, key{name, color}) }

// SVG returns the finished plot.
func (p *Plot) SVG() string {
	var b strings.Builder
	legend, total := p.legend()
	fmt.Fprintf(&b,
		`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" role="img" `+
			`font-family="Helvetica,Arial,sans-serif" font-size="12" fill="%s"><title>%s</title><rect width="100%%" height="100%%" fill="#fff"/>`,
		width, total, Grey, html.EscapeString(escape.Terminal(p.title)))
	p.axes(&b)
	// An inner svg element clips what it holds.
	fmt.Fprintf(&b,
		`<svg x="%.1f" y="%.1f" width="%.1f" height="%.1f" viewBox="%.1[1]f %.1[2]f %.1[3]f %.1[4]f" fill="none">%[5]s</svg>`,
		p.x.start, p.y.end, p.x.end-p.x.start, p.y.start-p.y.end, p.marks.String())
	return b.String() + p.labels.String() + legend + "</svg>"
}

func (p *Plot) axes(b *strings.Builder) {
	var lines strings.Builder
	for _, t := range p.y.ticks(6) {
		y := p.y.at(t.value)
		fmt.Fprintf(&lines, "M%.1f %.1fH%.1f", p.x.start, y, p.x.end)
		b.WriteString(text(p.x.start-7, y+4, "end", Grey, t.label, widestName))
	}
	fmt.Fprintf(b, `<path d="%s" stroke="%s"/>`, lines.String(), grid)

	lines.Reset()
	room := (p.x.end - p.x.start) / (widest(p.x.ticks(7)) + extent("00"))
	for _, t := range p.x.ticks(min(max(int(room), 2), 7)) {
		x := p.x.at(t.value)
		fmt.Fprintf(&lines, "M%.1f %.1fv4", x, p.y.start)
		b.WriteString(text(min(x, width-extent(t.label)/2), p.y.start+17, "middle", Grey, t.label, widestName))
	}
	fmt.Fprintf(b, `<path d="M%.1f %.1fH%.1f%s" stroke="%s"/>`, p.x.start, p.y.start, p.x.end, lines.String(), Grey)
	middle := min((p.x.start+p.x.end)/2, width-extent(fit(p.x.Label, width))/2)
	b.WriteString(text(middle, p.height-7, "middle", Ink, p.x.Label, width))
	b.WriteString(text(1, 12, "start", Ink, p.y.Label, width-1))
}

// legend returns the keys, and the plot's height with them.
func (p *Plot) legend() (svg string, total float64) {
	if len(p.keys) == 0 {
		return "", p.height
	}
	x, y := p.x.start, p.height+12
	for _, k := range p.keys {
		needs := 28 + extent(fit(k.name, widestKey))
		if x+needs > width+14 {
			x, y = p.x.start, y+17
		}
		svg += fmt.Sprintf(`<circle cx="%.1f" cy="%.1f" r="4" fill="%s"/>`, x+4, y-4, k.color) + text(x+13, y, "start",
			Grey, k.name, widestKey)
		x += needs
	}
	return svg, y + 6
}

func text(x, y float64, anchor string, color Color, content string, room float64) string {
	if content == "" {
		return ""
	}
	content = html.EscapeString(fit(content, room))
	return fmt.Sprintf(`<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`, x, y, anchor, color, content)
}
