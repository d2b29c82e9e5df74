// Package catalog reads the rules in schema pud, through db.Reader alone.
package catalog

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// The values of Relation.Repair and Relation.Model.
const (
	Update = "update"
	Subset = "subset"
	Auto   = "auto"
	Gibbs  = "gibbs"
)

// Catalog is the whole catalog, or the part of it that Tied returns. Columns
// go by their present names, also where they were renamed after a rule was added.
type Catalog struct {
	// Relations are ordered by schema and name, and Constraints by name.
	Relations   []*Relation
	Constraints []*Constraint
	Queries     []Query

	// shapes has every table that a rule mentions, by OID.
	shapes map[uint32]shape
}

// shape is what the server now says of a table.
type shape struct {
	Name    Name
	Dropped bool
	// Readable says whether the role may read every row and column.
	Readable bool
	Columns  []string
}

// Name identifies a table, view or the like.
type Name struct {
	OID uint32
	// Schema is empty, and Table the last known name, for one that was dropped.
	Schema, Table string
}

// SQL returns the qualified and quoted name.
func (n Name) SQL() string { return pgx.Identifier{n.Schema, n.Table}.Sanitize() }

// String returns the name for messages.
func (n Name) String() string {
	if n.Schema == "" || n.Schema == "public" {
		return n.Table
	}
	return n.Schema + "." + n.Table
}

// Relation is a registered table.
type Relation struct {
	Name          Name
	Repair, Model string
	// Key is the declared key, else the primary key. It is empty if there is neither.
	Key []string
	// Source and Schedule are empty, and KeepOdds and Candidates nil, if not given.
	Source, Schedule string
	KeepOdds         *Expression
	Candidates       *Name
	FollowChanges    bool
	ShardBy          []string
	TargetSchema     string

	// Columns has only the columns that have settings.
	Columns   []Column
	Features  []Feature
	Trusts    []Trust
	Labels    []Label
	RowLabels []RowLabel
}

// Column returns the settings of a column, which are zero if it has none.
func (r *Relation) Column(name string) Column {
	if i := slices.IndexFunc(r.Columns, func(c Column) bool { return c.Name == name }); i >= 0 {
		return r.Columns[i]
	}
	return Column{Name: name}
}

// Fixes says whether the settings keep a column as it was observed.
func (r *Relation) Fixes(column string) bool {
	return r.Column(column).Frozen || column == r.Source || slices.Contains(r.ShardBy, column)
}

// Column is what pud.set_column has said of a column.
type Column struct {
	Name   string
	Frozen bool
	// Type is empty, or the declared type as format_type prints it.
	Type string
	// Domain is nil if the column may take any value.
	Domain []string
}

// Feature is a feature of K or, if Noise is set, of the realization.
type Feature struct {
	Name       string
	Noise      bool
	Expression *Expression
	// Weight is nil if it is to be learned.
	Weight *Weight
}

// Trust says that Columns are right where Condition holds.
type Trust struct {
	Columns   []string
	Condition *Expression
}

// RowKey has the JSON value of each key column or, for a table with no key, of
// pud_row and pud_occurrence.
type RowKey map[string]json.RawMessage

// String returns the key as pud.label takes it.
func (k RowKey) String() string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(k) // Its values were decoded from JSON.
	return strings.TrimSpace(text.String())
}

// Label is the true value of a cell.
type Label struct {
	Key    RowKey
	Column string
	// Value is nil for NULL.
	Value *string
}

// RowLabel says whether a row belongs.
type RowLabel struct {
	Key  RowKey
	Keep bool
}

// Kind is a kind of constraint.
type Kind string

// The kinds of constraint.
const (
	Key       Kind = "key"
	FD        Kind = "fd"
	Check     Kind = "check"
	Denial    Kind = "denial"
	Reference Kind = "reference"
)

// Constraint is a row of pud.constraints.
type Constraint struct {
	Name string
	Kind Kind
	// Relations holds the table; for a denial those of t1, t2 and so on; for a
	// reference the referring and the referenced table.
	Relations []Name
	// Columns is the key, the determinant or the referring columns.
	Columns           []string
	Dependent         string
	ReferencedColumns []string
	// Expression is an FD's condition, a check, or a denial's predicate.
	Expression *Expression
	// Weight is nil if it is to be learned.
	Weight *Weight
}

// Reads says whether the constraint looks at a column of a table.
func (c *Constraint) Reads(table uint32, column string) bool {
	if c.Expression != nil && slices.ContainsFunc(c.Expression.Inputs, func(in Input) bool { return c.Relations[in.Row].OID == table && in.Column == column }) {
		return true
	}
	return c.Relations[0].OID == table && (c.Dependent == column || slices.Contains(c.Columns, column)) ||
		c.Kind == Reference && c.Relations[1].OID == table && slices.Contains(c.ReferencedColumns, column)
}

// Weight is a number, or +Inf for a hard constraint.
type Weight float64

// UnmarshalJSON reads a number, or the string "Infinity".
func (w *Weight) UnmarshalJSON(data []byte) error {
	if string(data) == `"Infinity"` {
		*w = Weight(math.Inf(1))
		return nil
	}
	return json.Unmarshal(data, (*float64)(w))
}

// Expression is a stored SQL expression.
type Expression struct {
	// Written is the user's text. Body is how the server prints it: names are
	// qualified, and every operation is in parentheses.
	Written, Body string
	// Variables has the name that Body gives to each row.
	Variables []string
	Inputs    []Input
	// SearchPath is empty unless Body calls users' functions or operators, which
	// may depend on it.
	SearchPath string
}

// Input is a cell that an expression reads.
type Input struct {
	// Row is a position in Variables.
	Row int
	// Name is what Body calls the cell, and Column the column's present name.
	Name, Column string
}

// Query is a row of pud.queries.
type Query struct {
	Name       string
	Consistent bool
	// Query is the user's text, whose names are looked up in SearchPath.
	Query      string
	SearchPath []string
	Reads      []Name
}

// Relation returns the registered table with this OID, or nil.
func (c *Catalog) Relation(oid uint32) *Relation {
	if i := slices.IndexFunc(c.Relations, func(r *Relation) bool { return r.Name.OID == oid }); i >= 0 {
		return c.Relations[i]
	}
	return nil
}

// Tables lists what a run must read: those of Relations, in that order, then
// the tables that constraints mention and that are taken as clean.
func (c *Catalog) Tables() []Name {
	var names []Name
	for _, r := range c.Relations {
		names = append(names, r.Name)
	}
	for _, constraint := range c.Constraints {
		for _, name := range constraint.Relations {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func formatOID(oid uint32) string { return strconv.FormatUint(uint64(oid), 10) }
