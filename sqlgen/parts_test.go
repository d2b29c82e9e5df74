package sqlgen_test

import (
	"testing"

	"github.com/pud-fdw/pud-fdw/sqlgen"
)

func TestPartsOfATable(t *testing.T) {
	both, key := []sqlgen.Column{city, id}, []sqlgen.Column{id}
	golden(t, "parts",
		sqlgen.CountValues(shops, both),
		sqlgen.ReadParts(shops, both, []string{
			sqlgen.Sample(sqlgen.Between(both, []string{"L'Aquila", "1"}, []string{"Pisa", "9"}), both, key, 100), sqlgen.WithNull(both),
		}),
		sqlgen.ReadParts(shops, both, []string{sqlgen.WithKeys(key, []string{`{"id":"7"}`})}),
		sqlgen.RepeatedKey(shops, key),
		sqlgen.Digest(shops, true),
		sqlgen.Digest(shops, false),
		sqlgen.Result{ID: 7}.Forget(sqlgen.Repairs))
}
