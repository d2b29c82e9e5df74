package live

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/compute"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
	"github.com/pud-fdw/pud-fdw/fdw/internal/publish"
	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
	"github.com/pud-fdw/pud-fdw/fdw/internal/source"
	"github.com/pud-fdw/pud-fdw/fdw/internal/wire"
	"github.com/pud-fdw/pud-fdw/pudengine"
)

// result scans or explains a foreign table that stands for a published view.
func (t *task) result(ctx context.Context) error {
	relation, selection, err := t.find(ctx)
	if err != nil {
		return err
	}
	kind := cmp.Or(t.Options["result"], runsql.MLIView)
	shape, err := t.describe(ctx, relation)
	if err != nil {
		return err
	}
	columns := shape.ViewColumns(kind)
	if err := t.checkView(ctx, columns, fmt.Sprintf("the %s of %s", kind, relation.Name)); err != nil {
		return err
	}
	if err := t.showModel(ctx, relation, kind); err != nil {
		return err
	}
	if t.Task == wire.Explain {
		return t.show("Method", "exact where the constraints allow, else search and sampling")
	}
	solution, err := t.solve(ctx, selection)
	if err != nil {
		return err
	}
	rows, err := publish.NewLive(ctx, t.backend, solution, slices.Index(selection.Relations, relation), kind, t.Encoding)
	if err != nil {
		return err
	}
	out, err := t.backend.Rows(names(columns))
	if err != nil {
		return err
	}
	return rows.Write(out)
}

// find returns the table that the options name, and the tables to solve with it.
func (t *task) find(ctx context.Context) (*catalog.Relation, *catalog.Catalog, error) {
	name := runsql.Name{Schema: t.Options["schema_name"], Name: t.Options["table_name"]}
	relation, err := t.catalog.Find(ctx, t.backend, name.SQL())
	if db.Code(err) != "" {
		return nil, nil, err
	}
	if err != nil {
		return nil, nil, &wire.Error{
			Code: tableNotFound, Message: fmt.Sprintf("foreign table %q stands for %s.%s, which is not a registered table", t.Table, name.Schema, name.Name),
			Hint: "Call pud.register, or correct the options schema_name and table_name.",
		}
	}
	named := []*catalog.Relation{relation}
	if table, denied := t.catalog.Tied(named).Denied(); denied {
		return nil, nil, &wire.Error{
			Code: insufficientPrivilege, Message: "permission denied for table " + table.String(),
			Hint: fmt.Sprintf("Reading foreign table %q takes SELECT on every table that it is computed from.", t.Table),
		}
	}
	selection, err := t.catalog.SelectRelations(named)
	return relation, selection, err
}

// describe returns the shape of a table's results without reading its rows.
func (t *task) describe(ctx context.Context, relation *catalog.Relation) (runsql.Result, error) {
	table, err := source.Describe(ctx, t.backend, relation.Name.OID)
	if err != nil {
		return runsql.Result{}, err
	}
	for _, name := range relation.Key {
		if table.Index(name) < 0 {
			return runsql.Result{}, fmt.Errorf("%s no longer has its key column %q: call pud.register again", table.Label, name)
		}
		table.Key = append(table.Key, table.Index(name))
	}
	return publish.Describe(table, relation), nil
}

func (t *task) solve(ctx context.Context, selection *catalog.Catalog) (*compute.Solution, error) {
	seed, err := t.seed()
	if err != nil {
		return nil, err
	}
	problem, err := compute.Load(ctx, t.backend, selection, nil)
	if err != nil {
		return nil, err
	}
	solution, err := problem.Solve(ctx, pudengine.Options{Seed: seed})
	if err != nil {
		return nil, err
	}
	if err := t.warn(solution.Posterior.Warnings...); err != nil {
		return nil, err
	}
	return solution, t.show("Method", method(solution.Posterior))
}

func method(p *pudengine.Posterior) string {
	mli, probabilities := "exact MLI", "exact probabilities"
	if !p.MLIExact {
		mli = fmt.Sprintf("MLI by search (gap %.3g)", p.MLIGap)
	}
	if !p.ProbabilitiesExact {
		probabilities = fmt.Sprintf("sampled probabilities (error %.3g)", p.ProbabilityError)
	}
	return mli + ", " + probabilities
}

func (t *task) showModel(ctx context.Context, relation *catalog.Relation, kind string) error {
	model, parameters := relation.Model, "learned by each scan"
	switch {
	case relation.KeepOdds != nil:
		model, parameters = "keep_odds", "declared"
	case relation.Candidates != nil:
		model, parameters = "candidates", "declared"
	}
	saved, err := texts(ctx, t.backend, "SELECT version FROM pud.saved_parameters WHERE relation = $1::oid",
		strconv.FormatUint(uint64(relation.Name.OID), 10))
	if err != nil {
		return err
	}
	if len(saved) > 0 {
		parameters = "saved, version " + saved[0]
	}
	return t.show("Source", relation.Name.String(), "Result", kind, "Repair", relation.Repair, "Model", model, "Parameters", parameters)
}
