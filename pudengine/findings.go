package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Damage names the kind of error that a repair of relation r undoes, such as
// "typo" or "extra row".
func (p *Posterior) Damage(r int, repair Repair) string {
	if repair.Column == DroppedRow {
		return "extra row"
	}
	if m, ok := p.models[r].(*autoFit); ok {
		if kind := m.damage(repair.Row, repair.Column, repair.Value); kind != "" {
			return kind
		}
	}
	if repair.Observed == relation.Null {
		return "blank"
	}
	return "replacement"
}

// Dependency is one way in which a column depends on others under the automatic model.
type Dependency struct {
	Parents []string
	Child   string
	// Kind is "rule" (the parents settle the value), "association" (they make some
	// values likelier) or "regression" (they say about how large it is).
	Kind string
	// Constraint names the declared FD, and is empty if it was found in the data.
	Constraint string
}

// Dependencies lists those of relation r. Only the automatic model for update repair has any.
func (p *Posterior) Dependencies(r int) []Dependency {
	if m, ok := p.models[r].(*autoFit); ok {
		return m.dependencies()
	}
	return nil
}
