// Package migrations holds the catalog, schema pud, as numbered SQL files. To
// apply them, call Migrate on a client of package fdw, or run `pud-fdw migrate`.
package migrations

import "embed"

// Files has the migrations, in goose's format. A released file never changes,
// and a new one takes the next number.
//
//go:embed *.sql
var Files embed.FS
