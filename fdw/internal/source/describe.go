package source

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

//go:embed describe.sql
var describeSQL string

// lengthHeader is what Postgres adds to n in the modifier of varchar(n).
const lengthHeader = 4

// shape is the result of describe.sql.
type shape struct {
	Schema, Name, Label string
	Stored              bool
	ExpectedRows        int
	PrimaryKey          []string
	Columns             []columnShape
}

type columnShape struct {
	runsql.Column
	Builtin, Category                 string
	Modifier                          int
	Deterministic, NotNull, Generated bool
}

// Describe returns the shape of a relation, with no rows.
func Describe(ctx context.Context, r db.Reader, oid uint32) (*Table, error) {
	var s shape
	err := r.Query(ctx, describeSQL, []string{strconv.FormatUint(uint64(oid), 10)}, func(fields [][]byte) error {
		return json.Unmarshal(fields[0], &s)
	})
	switch {
	case err != nil:
		return nil, fmt.Errorf("describe relation %d: %w", oid, err)
	case s.Name == "":
		return nil, fmt.Errorf("relation %d no longer exists", oid)
	case len(s.Columns) == 0:
		return nil, fmt.Errorf("%s has no columns", s.Label)
	}
	t := &Table{
		OID: oid, Name: runsql.Name{Schema: s.Schema, Name: s.Name}, Label: s.Label,
		Stored: s.Stored, expectedRows: s.ExpectedRows,
	}
	for _, c := range s.Columns {
		t.Columns = append(t.Columns, c.column())
	}
	for _, name := range s.PrimaryKey {
		t.PrimaryKey = append(t.PrimaryKey, t.Index(name))
	}
	return t, nil
}

func (s columnShape) column() Column {
	c := Column{
		Column: s.Column, Kind: s.kind(), NotNull: s.NotNull, Generated: s.Generated,
		Repairable: s.Equals != "" && !s.Generated, builtin: s.Builtin, spelling: s.spelling(),
	}
	if (s.Builtin == "varchar" || s.Builtin == "bpchar") && s.Modifier >= lengthHeader {
		c.maxLength = s.Modifier - lengthHeader
	}
	c.ViaText = s.Builtin == "bool" || s.Builtin == "bpchar" && c.maxLength > 0
	c.FixedText = c.Kind == relation.Text || s.Category == "E" ||
		slices.Contains([]string{"bool", "int2", "int4", "int8", "numeric", "uuid", "json", "jsonb"}, s.Builtin)
	return c
}

func (s columnShape) kind() relation.Kind {
	switch s.Builtin {
	case "int2", "int4", "int8", "numeric", "float4", "float8":
		return relation.Number
	case "date", "timestamp", "timestamptz":
		return relation.Date
	case "bool":
		return relation.Boolean
	}
	if s.Category == "S" {
		return relation.Text
	}
	return relation.Opaque
}

func (s columnShape) spelling() spelling {
	switch {
	case s.Equals == "", s.Category == "E":
		return oneSpelling
	case !s.Deterministic:
		return serverSpellings
	}
	switch s.Builtin {
	case "text", "varchar", "name", "char", "bool", "int2", "int4", "int8", "oid", "uuid", "bytea",
		"date", "time", "timestamp", "timestamptz", "money", "inet", "cidr", "macaddr":
		return oneSpelling
	case "float4", "float8":
		return decimalSpellings
	case "numeric":
		if s.Modifier < 0 {
			return decimalSpellings
		}
		return oneSpelling
	case "bpchar":
		if s.Modifier >= 0 {
			return oneSpelling
		}
	}
	return serverSpellings
}
