package rules

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// model returns a table's model, which is nil if it is taken as clean.
func (b *builder) model(ctx context.Context, t *table) (pudengine.Model, error) {
	switch {
	case t.rules == nil:
		return nil, nil
	case t.rules.Repair == catalog.Subset:
		return b.subsetModel(ctx, t)
	}
	known, err := b.knowledge(ctx, t)
	switch {
	case err != nil:
		return nil, err
	case t.rules.Candidates != nil:
		return t.candidatesModel(ctx, known)
	case t.rules.Model == catalog.Gibbs:
		return &pudengine.Gibbs{
			Columns: known.Columns, Trusts: known.Trusts, Labels: known.Labels,
			Features: known.Features, NoiseFeatures: known.NoiseFeatures,
		}, nil
	}
	return known, nil
}

func (b *builder) subsetModel(ctx context.Context, t *table) (pudengine.Model, error) {
	labels, err := t.rowLabels(ctx)
	if t.rules.KeepOdds == nil {
		return &pudengine.Duplicates{Labels: labels, Identifiers: t.Key}, err
	}
	pinned := map[int]bool{}
	for _, l := range labels {
		pinned[l.Row] = l.Keep
	}
	odds, oddsErr := b.expression(ctx, "keep_odds of "+t.Label, t.rules.KeepOdds, t)
	return pudengine.KeepOdds{Expression: odds, Pinned: pinned}, errors.Join(err, oddsErr)
}

// knowledge gathers what the user has said of a table under update repair. That
// is the automatic model, and the others take what they can use from it.
func (b *builder) knowledge(ctx context.Context, t *table) (*pudengine.Auto, error) {
	known := &pudengine.Auto{Columns: map[int]pudengine.ColumnSettings{}, Source: t.rules.Source, Fits: t.fits}
	var mistakes []error
	for c := range t.Columns {
		settings, err := b.columnSettings(ctx, t, c)
		known.Columns[c], mistakes = settings, append(mistakes, err)
	}
	for _, trust := range t.rules.Trusts {
		condition, err := b.expression(ctx, "a trust on "+t.Label, trust.Condition, t)
		built := pudengine.Trust{Condition: condition}
		for _, name := range trust.Columns {
			built.Columns = append(built.Columns, t.Index(name))
		}
		known.Trusts, mistakes = append(known.Trusts, built), append(mistakes, err)
	}
	for _, f := range t.rules.Features {
		e, err := b.expression(ctx, fmt.Sprintf("feature %q of %s", f.Name, t.Label), f.Expression, t, t)
		built := pudengine.Feature{Name: f.Name, Expression: e, Fixed: f.Weight != nil}
		if built.Fixed {
			built.Weight = float64(*f.Weight)
		}
		if f.Noise {
			known.NoiseFeatures = append(known.NoiseFeatures, built)
		} else {
			known.Features = append(known.Features, built)
		}
		mistakes = append(mistakes, err)
	}
	var err error
	known.Labels, err = t.labels(ctx, known.Columns)
	return known, errors.Join(append(mistakes, err)...)
}

func (b *builder) columnSettings(ctx context.Context, t *table, c int) (pudengine.ColumnSettings, error) {
	column := t.Columns[c]
	// A generated column repeats the errors of those that it is made from, and
	// would vouch for them as evidence.
	identifier := slices.Equal(t.Key, []int{c}) || column.Generated && !b.constrained(t, column.Name)
	settings := pudengine.ColumnSettings{
		Identifier: identifier && column.Name != t.rules.Source,
		NotNull:    !t.nullable(c),
		Type:       declaredType(t.settings[c].Type),
	}
	settings.Frozen = t.fixed(c) && !settings.Identifier
	if t.typed(c) && column.Kind != relation.Text {
		return settings, fmt.Errorf("column %q of %s has a declared type but is no longer text: call pud.set_column with type => NULL", column.Name, t.Label)
	}
	var texts []*string
	for _, text := range t.settings[c].Domain {
		texts = append(texts, &text)
	}
	values, err := t.intern(ctx, c, texts)
	seen := map[relation.Value]bool{}
	for i, v := range values {
		if v == source.Unfit {
			return settings, t.unfit("a value of the declared domain", c, texts[i])
		}
		if !seen[v] {
			seen[v], settings.Domain = true, append(settings.Domain, v)
		}
	}
	return settings, err
}

// constrained says whether a key, an FD or a reference of the table names a column.
func (b *builder) constrained(t *table, column string) bool {
	return slices.ContainsFunc(b.catalog.Constraints, func(c *catalog.Constraint) bool {
		return c.Relations[0].OID == t.OID && (c.Dependent == column || slices.Contains(c.Columns, column))
	})
}

// fits says which of some made-up texts a column can hold, in its declared type if it has one.
func (t *table) fits(ctx context.Context, column int, texts []string) ([]bool, error) {
	if !t.typed(column) {
		return t.Fits(ctx, t.reader, column, texts)
	}
	held, err := t.cast(ctx, column, texts)
	fits := make([]bool, len(held))
	for i, text := range held {
		fits[i] = text != nil
	}
	return fits, err
}
