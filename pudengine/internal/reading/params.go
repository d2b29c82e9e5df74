package reading

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Params is what Learn found. It survives JSON, and names columns and values by
// their text, so it applies to later versions of the table.
type Params struct {
	Columns map[string]*columnParams `json:"columns,omitempty"`
}

type columnParams struct {
	Type *Type `json:"type,omitempty"`
}

// Learn finds how the text of t is to be read. It does not change t.
func Learn(t *relation.Table, spec Spec) *Params {
	return &Params{}
}

// Apply reads t. It adds the read values to the dictionaries of t's columns,
// and leaves their Cells alone.
func (p *Params) Apply(t *relation.Table) *Result {
	return &Result{Columns: make([]*Column, len(t.Columns))}
}
