package fdw

import (
	"context"
	"errors"
	"slices"

	"github.com/pud-fdw/pud-fdw/fdw/internal/catalog"
	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

// read runs f on the catalog, within one snapshot.
func (c *Client) read(ctx context.Context, f func(*db.Snapshot, *catalog.Catalog) error) error {
	snapshot, err := db.Begin(ctx, c.conn)
	if err != nil {
		return db.Explain(err)
	}
	defer snapshot.Close(ctx)
	all, err := catalog.Load(ctx, snapshot)
	if err == nil {
		err = f(snapshot, all)
	}
	return db.Explain(err)
}

// groups returns the sets of tables that have to be solved together in order to
// clean the named ones, or all of them if none is named. A set comes after those
// whose results it reads.
func (c *Client) groups(ctx context.Context, tables []string) ([]catalog.Step, error) {
	var steps []catalog.Step
	err := c.read(ctx, func(snapshot *db.Snapshot, all *catalog.Catalog) error {
		named, err := all.FindAll(ctx, snapshot, tables)
		if err != nil {
			return err
		}
		var groups []*catalog.Catalog
		for _, r := range named {
			if !slices.ContainsFunc(groups, func(g *catalog.Catalog) bool { return g.Relation(r.Name.OID) != nil }) {
				groups = append(groups, all.Tied([]*catalog.Relation{r}))
			}
		}
		steps, err = catalog.Order(ctx, snapshot, groups)
		return err
	})
	return steps, err
}

// reselect finds a group's tables again in a later reading of the catalog, and
// checks their rules.
func reselect(all, group *catalog.Catalog) (*catalog.Catalog, error) {
	var relations []*catalog.Relation
	for _, r := range group.Relations {
		if again := all.Relation(r.Name.OID); again != nil {
			relations = append(relations, again)
		}
	}
	if len(relations) == 0 {
		return nil, errors.New("the table is no longer registered")
	}
	return all.SelectRelations(relations)
}
