package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/pud-fdw/pud-fdw/fdw"
	"github.com/pud-fdw/pud-fdw/internal/example"
)

// savedQueries are select-project-join queries over orders and a clean table, states.
var savedQueries = []struct{ name, sql string }{
	{"few_answers", "SELECT DISTINCT o.brand, s.region FROM orders o JOIN states s USING (state) WHERE o.quantity >= 3"},
	{"many_answers", "SELECT o.id, o.city, s.region FROM orders o JOIN states s USING (state) WHERE s.region = 1"},
	{"selective", "SELECT o.id, o.name, s.region FROM orders o JOIN states s USING (state) WHERE o.ordered_on < '2020-01-15'"},
}

// Refresh is what one saved query cost.
type Refresh struct {
	fdw.QuerySummary
	// Plain is the time of the same query on the dirty table, read by a client.
	Plain time.Duration
}

// Refreshes times saved queries on generated orders, beside the plain ones.
func (l *Lab) Refreshes(ctx context.Context, orders example.Orders) (refreshes []Refresh, err error) {
	err = l.withSession(ctx, "orders", func(s *session) error {
		if err := s.loadOrders(ctx, orders); err != nil {
			return err
		}
		err := s.exec(ctx, `CREATE TABLE states AS
			SELECT state, row_number() OVER (ORDER BY count(*) DESC, state) % 4 AS region FROM orders GROUP BY state; ANALYZE states`)
		if err != nil {
			return err
		}
		plain := map[string]time.Duration{}
		for _, q := range savedQueries {
			if plain[q.name], err = s.timeCopy(ctx, "("+q.sql+")"); err != nil {
				return err
			}
			if err := s.exec(ctx, "SELECT pud.add_query($1, $2)", q.name, q.sql); err != nil {
				return err
			}
		}
		summaries, err := s.refresh(ctx)
		for _, q := range summaries {
			if !q.Published {
				return fmt.Errorf("query %s failed: %s", q.Name, q.Error)
			}
			refreshes = append(refreshes, Refresh{q, plain[q.Name]})
		}
		return err
	})
	return refreshes, err
}

func (s *session) refresh(ctx context.Context) ([]fdw.QuerySummary, error) {
	result, err := s.pud(ctx, append([]string{"clean", "--json"}, s.lab.CleanArgs...)...)
	if err != nil {
		return nil, err
	}
	var report struct{ Runs [1]fdw.Run }
	err = json.Unmarshal([]byte(result.Stdout), &report)
	return report.Runs[0].Queries, err
}
