package fdw

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/internal/migrate"
	"github.com/pud-fdw/pud-fdw/pudengine"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

// The kinds of suggestion that are no kind of constraint.
const (
	notNull    = "not_null"
	columnType = "type"
)

// DiscoverOptions tunes Discover.
type DiscoverOptions struct {
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
}

// Discovery is the rules that nearly hold in a table.
type Discovery struct {
	Table string `json:"table"`
	Rows  int    `json:"rows"`
	// Register is the call that must come before the rules, if the table is not
	// registered yet.
	Register string          `json:"register,omitempty"`
	Rules    []SuggestedRule `json:"rules"`
}

// SuggestedRule is one rule that nearly holds.
type SuggestedRule struct {
	// Kind is "fd", "key", "not_null" or "type".
	Kind string `json:"kind"`
	// Columns is the determinant, the key, or the one column.
	Columns   []string `json:"columns"`
	Dependent string   `json:"dependent,omitempty"`
	// Type is the SQL type that a text column seems meant to have.
	Type string `json:"type,omitempty"`
	// Support counts the rows that bear on the rule, and Exceptions those of them
	// that break it.
	Support    int `json:"support"`
	Exceptions int `json:"exceptions"`
	// Copies counts the exceptions to a key that plainly repeat another row. Only
	// subset repair removes those.
	Copies int `json:"copies,omitempty"`
	// SQL declares the rule.
	SQL string `json:"sql"`
}

// Discover suggests rules for a table, which need not be registered. It writes
// nothing, and needs no catalog.
func (c *Client) Discover(ctx context.Context, table string, opts DiscoverOptions) (*Discovery, error) {
	if opts.Progress != nil {
		opts.Progress("reading " + table)
	}
	t, declared, err := c.readAnyTable(ctx, table)
	if err != nil {
		return nil, db.Explain(err)
	}
	// No rule can compare the values of a type that has no equality, and the
	// key and generated columns are never repaired.
	var columns []source.Column
	data := &relation.Table{Name: t.Label}
	for i, column := range t.Columns {
		if column.Equals != "" && !column.Generated && !slices.Equal(t.Key, []int{i}) {
			columns, data.Columns = append(columns, column), append(data.Columns, t.Data.Columns[i])
		}
	}
	suggestions, err := pudengine.Discover(ctx, data, pudengine.Options{Progress: opts.Progress})
	if err != nil {
		return nil, err
	}
	d := &Discovery{Table: t.Label, Rows: t.Data.Len(), Rules: []SuggestedRule{}}
	if declared == nil {
		d.Register = sqlgen.Register(t.Label)
	}
	for _, s := range suggestions {
		if rule := suggestedRule(t.Label, columns, s); !rule.enforced(t) && !rule.declared(t, declared) {
			d.Rules = append(d.Rules, rule)
		}
	}
	return d, nil
}

// enforced says whether the table's definition already implies the rule.
func (r SuggestedRule) enforced(t *source.Table) bool {
	switch r.Kind {
	case notNull:
		return t.Columns[t.Index(r.Columns[0])].NotNull
	case columnType:
		return false
	}
	lacks := func(c int) bool { return !slices.Contains(r.Columns, t.Columns[c].Name) }
	return len(t.PrimaryKey) > 0 && !slices.ContainsFunc(t.PrimaryKey, lacks)
}

// declared says whether a catalog, which may be nil, already has the key, FD or type.
func (r SuggestedRule) declared(t *source.Table, in *catalog.Catalog) bool {
	if r.Kind == columnType {
		return in != nil && slices.ContainsFunc(in.Relations, func(rel *catalog.Relation) bool {
			return rel.Name.OID == t.OID && rel.Column(r.Columns[0]).Type != ""
		})
	}
	columns := slices.Sorted(slices.Values(r.Columns))
	return in != nil && slices.ContainsFunc(in.Constraints, func(c *catalog.Constraint) bool {
		return c.Relations[0].OID == t.OID && string(c.Kind) == r.Kind && c.Expression == nil &&
			c.Dependent == r.Dependent && slices.Equal(slices.Sorted(slices.Values(c.Columns)), columns)
	})
}

func suggestedRule(table string, columns []source.Column, s pudengine.Suggestion) SuggestedRule {
	rule := SuggestedRule{Support: s.Support, Exceptions: s.Exceptions, Copies: s.Copies}
	for _, c := range s.Columns {
		rule.Columns = append(rule.Columns, columns[c].Name)
	}
	switch s.Kind {
	case pudengine.SuggestFD:
		rule.Kind, rule.Dependent = string(catalog.FD), columns[s.Dependent].Name
		rule.SQL = sqlgen.AddFD(table, rule.Columns, rule.Dependent)
	case pudengine.SuggestKey:
		rule.Kind, rule.SQL = string(catalog.Key), sqlgen.AddKey(table, rule.Columns)
	case pudengine.SuggestNotNull:
		rule.Kind, rule.SQL = notNull, sqlgen.AddNotNull(table, rule.Columns[0])
	case pudengine.SuggestType:
		rule.Kind, rule.Type = columnType, typeName(s.Type)
		rule.SQL = sqlgen.SetType(table, rule.Columns[0], rule.Type)
	}
	return rule
}

func typeName(t pudengine.Type) string {
	switch {
	case t.Kind == relation.Number:
		return "numeric"
	case t.HasTime:
		return "timestamp"
	}
	return "date"
}

// readAnyTable reads the registered table that a name stands for, or else the
// relation that it means to the session. The catalog is nil unless the table is
// registered.
func (c *Client) readAnyTable(ctx context.Context, name string) (t *source.Table, declared *catalog.Catalog, err error) {
	oid, err := c.resolve(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	snapshot, err := db.Begin(ctx, c.conn)
	if err != nil {
		return nil, nil, err
	}
	defer snapshot.Close(ctx)
	if all, err := catalog.Load(ctx, snapshot); err == nil {
		// Any name that clean would not take is left to the session.
		if registration, _ := all.Find(ctx, snapshot, name); registration != nil {
			oid, declared = registration.Name.OID, all
		}
	} else if !errors.Is(err, migrate.ErrMissing) {
		return nil, nil, err
	}
	if oid == 0 {
		return nil, nil, fmt.Errorf("no table is named %q: check the name, or add its schema", name)
	}
	if t, err = source.Describe(ctx, snapshot, oid); err != nil {
		return nil, nil, err
	}
	return t, declared, t.Load(ctx, snapshot, t.PrimaryKey)
}
