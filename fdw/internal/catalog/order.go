package catalog

import (
	"context"
	_ "embed" // for upstream.sql
	"fmt"
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/fdw/internal/db"
)

//go:embed upstream.sql
var upstreamSQL string

// Step is a part of the catalog in its turn to be cleaned.
type Step struct {
	*Catalog
	// After lists the tables of other steps whose published views it reads.
	After []Name
}

// Order returns parts of the catalog in the order in which to clean them: one
// that reads the published views of another comes after it. Otherwise they keep
// their order. Parts that read each other's views still come once each.
func Order(ctx context.Context, r db.Reader, parts []*Catalog) ([]Step, error) {
	switch len(parts) {
	case 0:
		return nil, nil
	case 1:
		return []Step{{Catalog: parts[0]}}, nil
	}
	var oids []string
	for _, part := range parts {
		for _, name := range part.inputs() {
			oids = append(oids, formatOID(name.OID))
		}
	}
	var upstream map[uint32][]uint32
	if err := queryJSON(ctx, r, &upstream, upstreamSQL, "{"+strings.Join(oids, ",")+"}"); err != nil {
		return nil, fmt.Errorf("find the views that read published results: %w", err)
	}
	var ordered []Step
	met := map[*Catalog]bool{}
	var place func(*Catalog)
	place = func(part *Catalog) {
		if met[part] {
			return
		}
		met[part] = true
		var sources []uint32
		for _, name := range part.inputs() {
			sources = append(sources, upstream[name.OID]...)
		}
		step := Step{Catalog: part}
		for _, other := range parts {
			for _, r := range other.Relations {
				if other != part && slices.Contains(sources, r.Name.OID) {
					place(other)
					step.After = append(step.After, r.Name)
				}
			}
		}
		ordered = append(ordered, step)
	}
	for _, part := range parts {
		place(part)
	}
	return ordered, nil
}

// inputs lists Tables and the tables of candidates.
func (c *Catalog) inputs() []Name {
	names := c.Tables()
	for _, r := range c.Relations {
		if r.Candidates != nil {
			names = append(names, *r.Candidates)
		}
	}
	return names
}
