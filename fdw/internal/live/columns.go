package live

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/wire"
)

//go:embed compare.sql
var compareSQL string

func names(columns []runsql.Column) []string {
	list := make([]string, len(columns))
	for i, c := range columns {
		list[i] = c.Name
	}
	return list
}

func (t *task) declares(name string) bool {
	return slices.ContainsFunc(t.Columns, func(c wire.Column) bool { return c.Name == name })
}

// checkView insists on a view's columns and types, in any order.
func (t *task) checkView(ctx context.Context, columns []runsql.Column, what string) error {
	return t.checkColumns(ctx, columns, true, what, "Drop the foreign table, and import it again.")
}

// checkColumns lists how the foreign table's columns differ from those that are
// computed. Unless exact is set, a column may have a related type, or text.
func (t *task) checkColumns(ctx context.Context, computed []runsql.Column, exact bool, what, hint string) error {
	var faults, shared, types, modifiers, wanted []string
	for _, c := range computed {
		if !t.declares(c.Name) {
			faults = append(faults, fmt.Sprintf("it lacks column %q of type %s", c.Name, c.Type))
		}
	}
	for _, c := range t.Columns {
		i := slices.IndexFunc(computed, func(other runsql.Column) bool { return other.Name == c.Name })
		if i < 0 {
			faults = append(faults, fmt.Sprintf("its column %q is not computed", c.Name))
			continue
		}
		shared, types, modifiers, wanted = append(shared, c.Name), append(types, c.Type), append(modifiers, c.Modifier), append(wanted, computed[i].Type)
	}
	params := []string{runsql.TextArray(types), runsql.TextArray(modifiers), runsql.TextArray(wanted)}
	err := t.backend.Query(ctx, compareSQL, params, func(fields [][]byte) error {
		declared, given, related := string(fields[0]), string(fields[1]), string(fields[2]) == "t"
		if declared != given && (exact || !related) {
			faults = append(faults, fmt.Sprintf("its column %q has the type %s, not %s", shared[0], declared, given))
		}
		shared = shared[1:]
		return nil
	})
	if err != nil || len(faults) == 0 {
		return err
	}
	return &wire.Error{
		Code: columnsDoNotMatch, Hint: hint,
		Message: fmt.Sprintf("the columns of foreign table %q do not match %s: %s", t.Table, what, strings.Join(faults, "; ")),
	}
}
