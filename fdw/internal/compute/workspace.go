package compute

import (
	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
)

// workspace is a little less than each model was measured to hold on a table with
// few errors, so that no table that would fit is refused before it is tried.
func workspace(registration *catalog.Relation) source.Workspace {
	switch {
	case registration.KeepOdds != nil:
		return source.Workspace{PerRow: 100}
	case registration.Repair == catalog.Subset:
		return source.Workspace{PerRow: 16}
	case registration.Candidates != nil || registration.Model == catalog.Gibbs:
		return source.Workspace{}
	}
	return source.Workspace{PerCell: 6, PerValue: 16}
}
