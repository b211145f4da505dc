package chart

import (
	"fmt"
	"slices"
	"strconv"
)

// Point is a place in the axes' units. One that is not finite is left out.
type Point struct{ X, Y float64 }

func (p *Plot) drawable(pt Point) bool { return p.x.drawable(pt.X) && p.y.drawable(pt.Y) }

// path joins the points, and lifts the pen over those that cannot be drawn.
func (p *Plot) path(d []byte, points ...Point) []byte {
	command := byte('M')
	for _, pt := range points {
		if !p.drawable(pt) {
			command = 'M'
			continue
		}
		d = strconv.AppendFloat(append(d, command), p.x.at(pt.X), 'f', 1, 64)
		d = strconv.AppendFloat(append(d, ' '), p.y.at(pt.Y), 'f', 1, 64)
		command = 'L'
	}
	return d
}

func (p *Plot) stroke(d []byte, color Color, thickness float64, more string) {
	if len(d) > 0 {
		fmt.Fprintf(&p.marks, `<path d="%s" stroke="%s" stroke-width="%g" stroke-linejoin="round"%s/>`, d, color,
			thickness, more)
	}
}

func (p *Plot) fill(d []byte, color Color, opacity float64) {
	if len(d) > 0 {
		fmt.Fprintf(&p.marks, `<path d="%s" fill="%s" fill-opacity="%g"/>`, d, color, opacity)
	}
}

// Line joins points.
func (p *Plot) Line(color Color, points ...Point) { p.stroke(p.path(nil, points...), color, 1.6, "") }

const dashes = ` stroke-dasharray="5 3"`

// Dashed joins points with a dashed line.
func (p *Plot) Dashed(color Color, points ...Point) {
	p.stroke(p.path(nil, points...), color, 1.2, dashes)
}

// Band shades the area between two curves, and leaves a gap where either cannot be drawn.
func (p *Plot) Band(color Color, lower, upper []Point) {
	var d []byte
	from := 0
	for i := range len(lower) + 1 {
		if i < len(lower) && p.drawable(lower[i]) && p.drawable(upper[i]) {
			continue
		}
		back := slices.Clone(upper[from:i])
		slices.Reverse(back)
		d = p.path(d, slices.Concat(lower[from:i], back)...)
		from = i + 1
	}
	p.fill(d, color, 0.16)
}

// Dots marks points; fine ones suit a crowd.
func (p *Plot) Dots(color Color, fine bool, points ...Point) {
	var d []byte
	for _, pt := range points {
		if p.drawable(pt) {
			d = append(p.path(d, pt), "h.01"...)
		}
	}
	p.stroke(d, color, weight(fine, 7, 2.5), ` stroke-linecap="round"`)
}

// Ring singles out one point.
func (p *Plot) Ring(color Color, pt Point) {
	if p.drawable(pt) {
		fmt.Fprintf(&p.labels, `<circle cx="%.1f" cy="%.1f" r="7.5" fill="none" stroke="%s" stroke-width="1.6"/>`,
			p.x.at(pt.X), p.y.at(pt.Y), color)
	}
}

// Whiskers draws a segment from each of the first points to its fellow in the second.
func (p *Plot) Whiskers(color Color, fine bool, from, to []Point) {
	var d []byte
	for i := range from {
		d = p.path(d, from[i], to[i])
	}
	p.stroke(d, color, weight(fine, 2, 0.6), ` stroke-opacity=".7"`)
}

func weight(fine bool, thick, thin float64) float64 {
	if fine {
		return thin
	}
	return thick
}

// Bars draws a histogram whose bins divide low to high equally.
func (p *Plot) Bars(color Color, low, high float64, counts []uint64) {
	if !p.x.drawable(low) || !p.x.drawable(high) {
		return
	}
	left, right := p.x.at(low), p.x.at(high)
	if right-left < 1 { // every value is the same
		left, right = left-10, right+10
	}
	step := (right - left) / float64(len(counts))
	var d []byte
	for i, count := range counts {
		if count > 0 { // a rare value stays in sight beside millions
			top := min(p.y.at(float64(count)), p.y.start-1.5)
			d = fmt.Appendf(d, "M%.1f %.1fV%.1fh%.1fV%.1[2]f", left+(float64(i)+0.05)*step, p.y.start, top, 0.9*step)
		}
	}
	p.fill(d, color, 0.6)
}

// Shade tints the whole height from one x to another.
func (p *Plot) Shade(color Color, from, to float64) {
	if p.x.drawable(from) && p.x.drawable(to) {
		p.fill(fmt.Appendf(nil, "M%.1f 0H%.1fV%.1fH%.1[1]f", p.x.at(from), p.x.at(to), p.height), color, 0.12)
	}
}

// Rule draws an upright line at x.
func (p *Plot) Rule(color Color, x float64) {
	if p.x.drawable(x) {
		p.stroke(fmt.Appendf(nil, "M%.1f 0V%.1f", p.x.at(x), p.height), color, 1.2, "")
	}
}

// Level draws a dashed line across the plot at y, with a note above its right end.
func (p *Plot) Level(color Color, y float64, note string) {
	if !p.y.drawable(y) {
		return
	}
	p.stroke(fmt.Appendf(nil, "M0 %.1fH%d", p.y.at(y), width), color, 1.2, dashes)
	p.note(text(p.x.end-2, p.y.at(y)-5, "end", color, note, p.x.end-p.x.start))
}

// Label writes a note at the top of the plot beside x, on the side with more room.
func (p *Plot) Label(color Color, x float64, note string) {
	if !p.x.drawable(x) {
		return
	}
	at, anchor := p.x.at(x)+6, "start"
	room := width - at
	if at > (p.x.start+p.x.end)/2 {
		at, anchor, room = at-12, "end", at-12
	}
	p.note(text(at, p.y.end+11, anchor, color, note, room))
}

// note gives text a white edge, so that it can be read over the marks.
func (p *Plot) note(svg string) {
	fmt.Fprintf(&p.labels, `<g stroke="#fff" stroke-width="3" stroke-linejoin="round" paint-order="stroke">%s</g>`, svg)
}
