package report

import (
	"cmp"
	"html/template"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	// maxArrows is how many dependencies the network shows. A table under it has them all.
	maxArrows = 40

	boxWidth, boxHeight = 112, 22
	layerStep, boxStep  = 170, 32
	longestBoxCaption   = 17
)

// network is a plotter of columns as boxes, in layers from left to right, with an
// arrow from each parent to its child.
type network struct {
	dependencies []Dependency
	layers       [][]string
}

func networkChart(dependencies []Dependency) (template.HTML, error) {
	if len(dependencies) == 0 {
		return "", nil
	}
	n := network{dependencies: dependencies[:min(len(dependencies), maxArrows)]}
	n.arrange()
	tallest := len(slices.MaxFunc(n.layers, func(a, b []string) int { return len(a) - len(b) }))
	p := newPlot()
	p.HideAxes()
	p.Add(n)
	return inline(p, max(chartWidth, vg.Length(len(n.layers)*layerStep-layerStep+boxWidth+20)), vg.Length((tallest+1)*boxStep))
}

// arrange puts each column one layer past its parents. Those that are parents
// themselves go last in a layer, and so lie beside their own children.
func (n *network) arrange() {
	depth, isParent := map[string]int{}, map[string]bool{}
	var names []string
	for _, d := range n.dependencies {
		for _, name := range append(slices.Clone(d.Parents), d.Child) {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	for range names { // The model has no cycles, so no path is longer.
		for _, d := range n.dependencies {
			for _, parent := range d.Parents {
				depth[d.Child], isParent[parent] = max(depth[d.Child], depth[parent]+1), true
			}
		}
	}
	for _, last := range []bool{false, true} {
		for _, name := range names {
			for len(n.layers) <= depth[name] {
				n.layers = append(n.layers, nil)
			}
			if isParent[name] == last {
				n.layers[depth[name]] = append(n.layers[depth[name]], name)
			}
		}
	}
}

// Plot implements plot.Plotter.
func (n network) Plot(c draw.Canvas, _ *plot.Plot) {
	centres := map[string]vg.Point{}
	step := (c.Size().X - boxWidth) / vg.Length(cmp.Or(len(n.layers)-1, 1))
	for i, layer := range n.layers {
		for k, name := range layer {
			centres[name] = vg.Point{X: c.Min.X + boxWidth/2 + vg.Length(i)*step, Y: c.Center().Y + (vg.Length(len(layer)-1)/2-vg.Length(k))*boxStep}
		}
	}
	for _, d := range n.dependencies {
		for _, parent := range d.Parents {
			drawArrow(c, centres[parent].Add(vg.Point{X: boxWidth / 2}), centres[d.Child].Sub(vg.Point{X: boxWidth / 2}), d)
		}
	}
	style := lettering(ink)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for _, name := range slices.Concat(n.layers...) {
		half := vg.Point{X: boxWidth / 2, Y: boxHeight / 2}
		c.SetColor(wash)
		c.Fill(vg.Rectangle{Min: centres[name].Sub(half), Max: centres[name].Add(half)}.Path())
		c.FillText(style, centres[name].Add(vg.Point{Y: 1}), caption(name, longestBoxCaption))
	}
}

func drawArrow(c draw.Canvas, from, to vg.Point, d Dependency) {
	const head = 7
	style := draw.LineStyle{Color: amber, Width: 1.4}
	if d.Declared {
		style.Color = blue
	}
	if d.Kind != "rule" {
		style.Dashes = []vg.Length{4, 3}
	}
	neck, middle := to.Sub(vg.Point{X: head}), (from.X+to.X)/2
	var path vg.Path
	path.Move(from)
	path.CubeTo(vg.Point{X: middle, Y: from.Y}, vg.Point{X: middle, Y: to.Y}, neck)
	c.SetLineStyle(style)
	c.Stroke(path)
	c.FillPolygon(style.Color, []vg.Point{to, neck.Add(vg.Point{Y: head / 2}), neck.Sub(vg.Point{Y: head / 2})})
}
