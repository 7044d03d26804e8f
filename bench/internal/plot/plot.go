// Package plot draws small line charts as SVG.
package plot

import (
	"fmt"
	"html"
	"os"
	"strings"
)

const (
	width, height            = 720.0, 420.0
	left, right, top, bottom = 64.0, 540.0, 44.0, 364.0
)

// Okabe and Ito's colours, which stay apart for colour-blind readers.
var colours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"}

// Chart is a set of series on shared axes.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
}

// Series is a set of points with an entry in the legend.
type Series struct {
	Name   string
	Points []Point
	// Hollow draws rings for dots, and a dashed line.
	Hollow bool
	// Colour picks a colour by number, from 1, so that series can share one. Zero takes the next.
	Colour int
}

// Point is a measurement, with an optional label beside it.
type Point struct {
	X, Y  float64
	Label string
}

// Save writes the chart to an SVG file.
func (c Chart) Save(path string) error {
	var xs, ys []float64
	for _, series := range c.Series {
		for _, p := range series.Points {
			xs, ys = append(xs, p.X), append(ys, p.Y)
		}
	}
	d := drawing{x: c.X.fit(xs, left, right), y: c.Y.fit(ys, bottom, top)}
	fmt.Fprintf(&d, `<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %[1]g %[2]g" role="img" `+
		`font-family="system-ui, sans-serif" font-size="12" fill="#222">`+"\n", width, height)
	fmt.Fprintf(&d, "<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", html.EscapeString(c.Title))
	d.text(left, top-20, `font-size="15" font-weight="600"`, c.Title)
	d.axes(c.X.Label, c.Y.Label)
	for i, series := range c.Series {
		d.series(i, series)
	}
	return os.WriteFile(path, []byte(d.String()+"</svg>\n"), 0o644)
}

type drawing struct {
	strings.Builder
	x, y scale
}

func (d *drawing) axes(xLabel, yLabel string) {
	for _, tick := range d.x.ticks {
		fmt.Fprintf(d, `<path d="M%.1f %gV%g" stroke="#e4e4e4"/>`+"\n", d.x.place(tick), top, bottom)
		d.text(d.x.place(tick), bottom+18, `text-anchor="middle"`, tickLabel(tick))
	}
	for _, tick := range d.y.ticks {
		fmt.Fprintf(d, `<path d="M%g %.1fH%g" stroke="#e4e4e4"/>`+"\n", left, d.y.place(tick), right)
		d.text(left-8, d.y.place(tick)+4, `text-anchor="end"`, tickLabel(tick))
	}
	d.text((left+right)/2, bottom+42, `text-anchor="middle"`, xLabel)
	d.text(-(top+bottom)/2, 18, `text-anchor="middle" transform="rotate(-90)"`, yLabel)
}

func (d *drawing) series(index int, s Series) {
	colour := colours[index%len(colours)]
	if s.Colour > 0 {
		colour = colours[(s.Colour-1)%len(colours)]
	}
	fill, dashes := colour, "none"
	if s.Hollow {
		fill, dashes = "#fff", "5 4"
	}
	dot := func(x, y float64) {
		fmt.Fprintf(d, `<circle cx="%.1f" cy="%.1f" r="4" fill="%s" stroke="%s" stroke-width="2"/>`+"\n", x, y, fill, colour)
	}
	d.WriteString(`<polyline points="`)
	for _, p := range s.Points {
		fmt.Fprintf(d, "%.1f,%.1f ", d.x.place(p.X), d.y.place(p.Y))
	}
	fmt.Fprintf(d, `" fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"/>`+"\n", colour, dashes)
	for _, p := range s.Points {
		dot(d.x.place(p.X), d.y.place(p.Y))
		d.text(d.x.place(p.X)+7, d.y.place(p.Y)-7, `font-size="11"`, p.Label)
	}
	legendY := top + 8 + 20*float64(index)
	dot(right+24, legendY)
	d.text(right+36, legendY+4, `text-anchor="start"`, s.Name)
}

func (d *drawing) text(x, y float64, attributes, content string) {
	if content != "" {
		fmt.Fprintf(d, `<text x="%.1f" y="%.1f" %s>%s</text>`+"\n", x, y, attributes, html.EscapeString(content))
	}
}
