package reading

import (
	"slices"
	"testing"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

func TestSuggestedTypes(t *testing.T) {
	for name, c := range map[string]struct {
		texts []string
		want  SuggestedType
	}{
		"measurements":  {append(numbered("%d.5", 1, 20), "7", "3,5", "high", "N/A", ""), SuggestedType{*numeric, 23, 1}},
		"prices":        {numbered("$%d.99", 1, 20), SuggestedType{*numeric, 20, 0}},
		"dates":         {slices.Concat(numbered("2024-01-%02d", 1, 32), numbered("%d March 2024", 1, 5)), SuggestedType{*date, 37, 1}},
		"timestamps":    {numbered("2024-01-%02d 10:30", 1, 20), SuggestedType{*timestamp, 20, 0}},
		"zoned":         {texts: numbered("2024-01-%02dT10:30:00+02:00", 1, 20)},
		"whole numbers": {texts: numbered("%d", 53700, 20)},
		"date-like ids": {texts: numbered("%d", 20240101, 20)},
		"padded codes":  {texts: numbered("%03d.1", 90, 20)},
		"codes":         {texts: numbered("v%d.1", 1, 20)},
		"mixed":         {texts: slices.Concat(numbered("%d.5", 1, 20), repeated(5, "trace"))},
		"few rows":      {texts: numbered("%d.5", 1, 5)},
	} {
		column := relation.NewColumn("c", relation.Text)
		for _, text := range c.texts {
			column.Cells = append(column.Cells, column.Intern(text))
		}
		if got, ok := SuggestType(column); ok != (c.want.Filled > 0) || ok && got != c.want {
			t.Errorf("%s: got %+v, %v; want %+v", name, got, ok, c.want)
		}
	}
}
