package runsql_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

func TestPartsOfATable(t *testing.T) {
	both, key := []runsql.Column{city, id}, []runsql.Column{id}
	golden(t, "selections",
		runsql.CountValues(shops, both),
		runsql.ReadParts(shops, both, []string{
			runsql.Sample(runsql.Between(both, []string{"L'Aquila", "1"}, []string{"Pisa", "9"}), both, key, 100), runsql.WithNull(both),
		}),
		runsql.ReadParts(shops, both, []string{runsql.WithKeys(key, []string{`{"id":"7"}`})}),
		runsql.WrittenSince(900, nil, 5), runsql.WrittenSince(900, []uint32{890, 895}, 5),
		runsql.RepeatedKey(shops, key),
		runsql.Digest(shops, true),
		runsql.Digest(shops, false),
		runsql.Result{ID: 7}.Forget(runsql.Repairs))
}
