package runsql

import (
	"fmt"
	"strings"
)

// PublishedWorlds is the number of worlds that a run publishes, as in
// pud.world_count. It is the first multiple of 64 whose 95% half-width is below 0.03.
const PublishedWorlds = 1088

// createSampled creates the view that pud.confidence reads: each row or version
// with the bits of its worlds, or with NULL if it is in all of them.
//
// The store has only the versions that are not the MLI's, which is in all the
// other worlds.
func (r Result) createSampled() string {
	mask := fmt.Sprintf("coalesce(v.pud_mask, (SELECT bit_or(B'1'::bit(%d) >> w) FROM unnest(v.pud_few) AS w))", PublishedWorlds)
	withWorlds := func(join string) string {
		return fmt.Sprintf("%s\n  %s %s AS v ON v.pud_id = r.pud_id", r.touched(), join, r.Table(Worlds))
	}
	queries := []string{r.unstoredWorlds()}
	if r.Subset {
		worlds := fmt.Sprintf("CASE WHEN r.pud_changed THEN %s ELSE ~ %[1]s END", mask)
		queries = append(queries, r.query(append([]string{worlds}, r.values("")...), withWorlds("LEFT JOIN"),
			"(r.pud_changed IS NOT TRUE OR v.pud_id IS NOT NULL)"))
	} else {
		likeliest := r.query(append([]string{"~ d.pud_worlds"}, r.values("r")...), fmt.Sprintf(
			"%s\n  LEFT JOIN (\n    SELECT v.pud_id, bit_or(%s) AS pud_worlds\n    FROM %s AS v GROUP BY v.pud_id\n  ) AS d ON d.pud_id = r.pud_id",
			r.touched(), mask, r.Table(Worlds)))
		queries = append(queries, likeliest, r.query(append([]string{mask}, r.values("v")...), withWorlds("JOIN")))
	}
	return fmt.Sprintf("CREATE VIEW pud_store.sampled_%d AS\n%s;\nGRANT SELECT ON pud_store.sampled_%[1]d TO PUBLIC;\n",
		r.ID, strings.Join(queries, "\nUNION ALL\n"))
}
