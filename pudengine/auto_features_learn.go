package pudengine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/gibbs"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/ground"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

const (
	// contrastCells gives a common feature's weight a standard error below 0.05.
	contrastCells = 4000
	// contrastSize is the number of versions of a cell that are compared. More
	// than this many add little information.
	contrastSize = 16
)

// featureWeight is the learned weight of a declared feature.
type featureWeight struct {
	Weight float64 `json:"weight"`
	// StdError is 0 if there is none.
	StdError float64 `json:"std_error"`
}

// weighFeatures settles the weights of the declared features, and finds the
// cells at which they need more candidates.
func (f *autoFit) weighFeatures(ctx context.Context) error {
	if len(f.Features)+len(f.NoiseFeatures) == 0 {
		return nil
	}
	if err := cmp.Or(validateFeatures(f.table, f.Features, 1), validateFeatures(f.table, f.NoiseFeatures, 2)); err != nil {
		return err
	}
	choices, err := f.choices(ctx, nil)
	if err != nil {
		return err
	}
	world := f.favourites(choices)
	if f.state.Features == nil {
		f.state.Features = map[string]featureWeight{}
		if err := cmp.Or(f.contrast(ctx, f.Features, false, world), f.contrast(ctx, f.NoiseFeatures, true, world)); err != nil {
			return err
		}
	}
	for i, declared := range slices.Concat(f.Features, f.NoiseFeatures) {
		a := f.settle(autoFeature{declared, i >= len(f.Features)})
		if f.features = append(f.features, a); !a.noise && a.Weight != 0 {
			if err := f.object(ctx, a, world); err != nil {
				return err
			}
		}
	}
	return nil
}

func (a autoFeature) kind() string {
	if a.noise {
		return "noise_feature"
	}
	return "feature"
}

func (a autoFeature) key() string { return a.kind() + " " + a.Name }

// settle gives a feature its weight, and reports it.
func (f *autoFit) settle(a autoFeature) autoFeature {
	p := Parameter{Relation: f.relation, Name: a.Name, Kind: a.kind(), StdError: math.NaN(), Method: gibbs.MethodFixed}
	if !a.Fixed {
		learned := f.state.Features[a.key()]
		a.Weight, p.Method = learned.Weight, "contrast with random values"
		if learned.StdError > 0 {
			p.StdError = learned.StdError
		} else {
			f.notes = append(f.notes, fmt.Sprintf("feature %s is constant or redundant in the rows that it is learned from: drop it, or fix its weight", a.Name))
		}
	}
	p.Value = a.Weight
	f.learned = append(f.learned, p)
	return a
}

// contrast learns what the features that are not fixed add to the frequencies of
// each column's values. A feature of K has to tell a cell of the likeliest world
// from values drawn from its column; a noise feature has to do so for what was
// observed in a cell that the likeliest world changes.
func (f *autoFit) contrast(ctx context.Context, declared []Feature, noise bool, world [][]relation.Value) error {
	variable := 0
	if noise {
		variable = 1
	}
	var all []*featureCases
	var columns []int
	for _, feature := range declared {
		if !feature.Fixed {
			all = append(all, f.casesOf(autoFeature{feature, noise}, world))
			columns = append(columns, ground.Columns(feature.Expression.Inputs(), variable)...)
		}
	}
	if all == nil {
		return nil
	}
	slices.Sort(columns)
	random := rand.New(rand.NewPCG(0, 0))
	for _, cell := range f.contrastedCells(slices.DeleteFunc(slices.Compact(columns), f.fixed), noise, world, random) {
		for _, v := range f.contrastedValues(cell, noise, world, random) {
			for _, cases := range all {
				cases.add(cell[0], variable, cell[1:], []relation.Value{v})
			}
		}
	}
	values := make([][]float64, len(all))
	for i, cases := range all {
		var err error
		if values[i], err = cases.eval(ctx); err != nil {
			return err
		}
	}
	weights, stdErrors, err := gibbs.Contrast(ctx, values, contrastSize)
	for i, cases := range all {
		if math.IsNaN(stdErrors[i]) {
			stdErrors[i] = 0
		}
		f.state.Features[cases.key()] = featureWeight{weights[i], stdErrors[i]}
	}
	return err
}

// contrastedCells draws one cell, as its row and column, from each of some rows.
func (f *autoFit) contrastedCells(columns []int, changed bool, world [][]relation.Value, random *rand.Rand) [][2]int32 {
	var cells [][2]int32
	for _, row := range random.Perm(f.table.Len()) {
		eligible := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return changed && world[c][row] == f.table.Columns[c].Cells[row] })
		if len(eligible) > 0 {
			cells = append(cells, [2]int32{int32(row), int32(eligible[random.IntN(len(eligible))])})
		}
		if len(cells) == contrastCells {
			break
		}
	}
	return cells
}

// contrastedValues returns a cell's intended value, or under noise its observed
// one, followed by values that it might have had instead.
func (f *autoFit) contrastedValues(cell [2]int32, noise bool, world [][]relation.Value, random *rand.Rand) []relation.Value {
	const tries = 100 * contrastSize
	cells, intended := world[cell[1]], world[cell[1]][cell[0]]
	if noise {
		cells = f.table.Columns[cell[1]].Cells
	}
	values := slices.Repeat([]relation.Value{cells[cell[0]]}, contrastSize)
	for i, try := 1, 0; i < contrastSize && try < tries; try++ {
		if v := cells[random.IntN(len(cells))]; !noise || v != intended {
			values[i], i = v, i+1
		}
	}
	return values
}
