package compute

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
)

// narrow leaves an unregistered table only its referenced columns, if nothing
// but references mention it.
func narrow(table *source.Table, selection *catalog.Catalog) {
	var wanted []string
	for _, c := range selection.Constraints {
		if !slices.ContainsFunc(c.Relations, func(name catalog.Name) bool { return name.OID == table.OID }) {
			continue
		}
		if c.Kind != catalog.Reference || c.Relations[0].OID == table.OID {
			return
		}
		wanted = append(wanted, c.ReferencedColumns...)
	}
	kept := slices.DeleteFunc(slices.Clone(table.Columns), func(c source.Column) bool { return !slices.Contains(wanted, c.Name) })
	if len(kept) > 0 {
		table.Columns, table.PrimaryKey = kept, nil
	}
}
