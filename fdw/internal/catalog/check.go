package catalog

import (
	"errors"
	"fmt"
	"slices"
)

// checker collects what the tables' later changes have broken, so that it can
// all be reported at once.
type checker struct {
	shapes   map[uint32]shape
	mistakes []error
}

// rule is something in the catalog as a message names it, and how to be rid of it.
type rule struct{ name, remedy string }

func (c *Catalog) check() error {
	k := checker{shapes: c.shapes}
	for _, r := range c.Relations {
		k.relation(r)
	}
	for _, constraint := range c.Constraints {
		// The tables' own entries above say all there is to say of their rules.
		if !slices.ContainsFunc(constraint.Relations, func(n Name) bool { return c.Relation(n.OID) != nil && c.shapes[n.OID].Dropped }) {
			k.constraint(constraint)
		}
	}
	return errors.Join(k.mistakes...)
}

func (k *checker) addf(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	if !slices.ContainsFunc(k.mistakes, func(e error) bool { return e.Error() == err.Error() }) {
		k.mistakes = append(k.mistakes, err)
	}
}

func (k *checker) relation(r *Relation) {
	if k.shapes[r.Name.OID].Dropped {
		k.addf("registered table %s was dropped: call pud.unregister('%s')", r.Name, formatOID(r.Name.OID))
		return
	}
	settings := rule{"the registration of " + r.Name.String(), "call pud.register again"}
	k.columns(settings, r.Name, slices.Concat(r.Key, r.ShardBy)...)
	if r.Source != "" {
		k.columns(settings, r.Name, r.Source)
	}
	if r.Candidates != nil {
		k.columns(settings, *r.Candidates)
	}
	own := []Name{r.Name, r.Name}
	k.expression(rule{"keep_odds", settings.remedy}, own, r.KeepOdds)
	for _, f := range r.Features {
		k.expression(rule{fmt.Sprintf("feature %q", f.Name), "call pud.drop_feature"}, own, f.Expression)
	}
	for _, t := range r.Trusts {
		trust := rule{fmt.Sprintf("the trust in rows where %s", t.Condition.Written), "call pud.untrust"}
		k.columns(trust, r.Name, t.Columns...)
		k.expression(trust, own, t.Condition)
	}
	for _, c := range r.Columns {
		k.columns(rule{"a setting of pud.set_column", "call pud.reset_column"}, r.Name, c.Name)
	}
	if r.Repair == Subset && len(r.Labels) > 0 || r.Repair == Update && len(r.RowLabels) > 0 {
		k.addf("%s has labels that its repair, %s, cannot use: call pud.unlabel or pud.unlabel_row", r.Name, r.Repair)
	}
	for _, l := range r.Labels {
		k.columns(rule{"a label", "call pud.unlabel"}, r.Name, l.Column)
		k.rowKey(r, l.Key)
	}
	for _, l := range r.RowLabels {
		k.rowKey(r, l.Key)
	}
}

func (k *checker) rowKey(r *Relation, key RowKey) {
	wanted := r.Key
	if len(wanted) == 0 {
		wanted = []string{"pud_row", "pud_occurrence"}
	}
	missing := func(column string) bool { _, ok := key[column]; return !ok }
	if len(key) != len(wanted) || slices.ContainsFunc(wanted, missing) {
		k.addf("labels of %s were given under another key than its present one: call pud.unlabel or pud.unlabel_row", r.Name)
	}
}

func (k *checker) constraint(c *Constraint) {
	self := rule{fmt.Sprintf("constraint %q", c.Name), "call pud.drop_constraint"}
	for _, name := range c.Relations {
		k.columns(self, name)
	}
	k.columns(self, c.Relations[0], c.Columns...)
	if c.Kind == FD {
		k.columns(self, c.Relations[0], c.Dependent)
	}
	if c.Kind == Reference {
		k.columns(self, c.Relations[1], c.ReferencedColumns...)
	}
	k.expression(self, c.Relations, c.Expression)
}

func (k *checker) expression(of rule, tables []Name, e *Expression) {
	if e == nil {
		return
	}
	for _, input := range e.Inputs {
		k.columns(of, tables[input.Row], input.Column)
	}
}

// columns checks that a table still exists, can be read, and has these columns.
func (k *checker) columns(of rule, table Name, columns ...string) {
	s := k.shapes[table.OID]
	if s.Dropped {
		k.addf("%s needs table %s, which was dropped: %s", of.name, table, of.remedy)
		return
	}
	if !s.Readable {
		k.addf("this role may not read all of %s: it needs SELECT on the table, with no row-level security in force for it", table)
	}
	for _, column := range columns {
		if !slices.Contains(s.Columns, column) {
			k.addf("%s needs column %q, which %s no longer has: %s", of.name, column, table, of.remedy)
		}
	}
}
