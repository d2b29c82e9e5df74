package report

import (
	"fmt"
	"html/template"
	"image/color"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

// chartWidth is that of every chart. The page scales them to fit.
const chartWidth = 520

// The colours that page.css also has.
var (
	ink   = rgb(0x1f2933)
	muted = rgb(0x616e7c)
	faint = rgb(0xe4e7eb)
	blue  = rgb(0x3b6fb6)
	amber = rgb(0xe0912f)
	grey  = rgb(0xb4bcc6)
	wash  = rgb(0xeef3fa)
)

// palette colours the kinds of error, the commonest first. Rarer ones are grey.
var palette = []color.RGBA{
	blue, amber, rgb(0x3f9e8c), rgb(0xc9555b), rgb(0x8a6bb8), rgb(0x86b8e3), rgb(0xe3c54e), rgb(0x7fb35a), rgb(0xe39ab4), rgb(0x93705c),
}

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

// swatch is a kind of error with its colour.
type swatch struct {
	Count
	colour color.RGBA
}

// Hex gives the colour as CSS has it.
func (s swatch) Hex() string { return fmt.Sprintf("#%02x%02x%02x", s.colour.R, s.colour.G, s.colour.B) }

func swatches(kinds []Count) []swatch {
	all := make([]swatch, len(kinds))
	for i, kind := range kinds {
		if all[i] = (swatch{kind, grey}); i < len(palette) {
			all[i].colour = palette[i]
		}
	}
	return all
}

func lettering(c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: 12}, Handler: plot.DefaultTextHandler}
}

// newPlot returns a plot whose axes are only their labels.
func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Width, axis.Tick.Length, axis.Tick.Width, axis.Padding = 0, 0, 0, 6
		axis.Tick.Label.Font, axis.Tick.Label.Color = lettering(ink).Font, ink
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color, axis.Label.Padding = lettering(ink).Font, muted, 6
	}
	return p
}

func addBars(p *plot.Plot, values plotter.Values, width vg.Length, colour color.Color) (*plotter.BarChart, error) {
	bars, err := plotter.NewBarChart(values, width)
	if err != nil {
		return nil, err
	}
	bars.Color, bars.LineStyle.Width = colour, 0
	p.Add(bars)
	return bars, nil
}

// addFigures writes its value at the end of each bar. A vertical bar of 0 gets none.
func addFigures(p *plot.Plot, values plotter.Values, horizontal bool, offset vg.Length) error {
	var data plotter.XYLabels
	for i, v := range values {
		at, figure := plotter.XY{X: float64(i), Y: v}, number(int64(v))
		if horizontal {
			at.X, at.Y = at.Y, at.X
		} else if v == 0 {
			continue
		}
		data.XYs, data.Labels = append(data.XYs, at), append(data.Labels, figure)
	}
	labels, err := plotter.NewLabels(data)
	if err != nil {
		return err
	}
	style := lettering(muted)
	style.Font.Size, style.XAlign, labels.Offset = 10.5, draw.XCenter, vg.Point{Y: 3}
	if horizontal {
		style.XAlign, style.YAlign, labels.Offset = draw.XLeft, draw.YCenter, vg.Point{X: 5, Y: offset}
	}
	for i := range labels.TextStyle {
		labels.TextStyle[i] = style
	}
	p.Add(labels)
	return nil
}

// measuringCanvas notes the width that each text has in the layout.
type measuringCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *measuringCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

// inline draws a plot as an svg element. The library escapes all text.
func inline(p *plot.Plot, width, height vg.Length) (template.HTML, error) {
	const margin = 4
	canvas := &measuringCanvas{Canvas: vgsvg.New(width, height)}
	p.Draw(draw.Crop(draw.New(canvas), margin, -margin, margin, -margin))
	var b strings.Builder
	if _, err := canvas.WriteTo(&b); err != nil {
		return "", err
	}
	// Inside HTML, the element needs neither a prologue nor namespaces.
	_, content, _ := strings.Cut(b.String(), "<g ")
	// Each text keeps its width, whatever font the browser has.
	parts := strings.Split(content, "<text ")
	for i, w := range canvas.widths {
		parts[i+1] = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s`, w, parts[i+1])
	}
	return template.HTML(fmt.Sprintf(`<svg viewBox="0 0 %.0f %.0f" aria-hidden="true"><g %s`, width, height, strings.Join(parts, "<text "))), nil
}
