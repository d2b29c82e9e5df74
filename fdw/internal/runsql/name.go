// Package runsql writes the SQL that a run needs to read tables, evaluate
// expressions and publish results, as pure functions.
//
// Names and texts are quoted here. Types, collations and operators arrive as
// SQL, the way Postgres prints them when search_path holds only pg_catalog.
package runsql

import "github.com/pud-fdw/pud-fdw/sqlgen"

// Name is the name of a relation or function, with its schema.
type Name struct{ Schema, Name string }

// SQL returns the name, qualified and quoted.
func (n Name) SQL() string { return sqlgen.Ident(n.Schema) + "." + sqlgen.Ident(n.Name) }
