package catalog

import "slices"

// Tied returns the part of the catalog with these tables and the registered
// tables that constraints tie to them. It does not check their rules.
func (c *Catalog) Tied(named []*Relation) *Catalog {
	chosen := map[uint32]bool{}
	for _, r := range named {
		chosen[r.Name.OID] = true
	}
	touches := func(k *Constraint) bool {
		return slices.ContainsFunc(k.Relations, func(n Name) bool { return chosen[n.OID] })
	}
	for size := 0; size < len(chosen); {
		size = len(chosen)
		for _, k := range c.Constraints {
			for _, n := range k.Relations {
				if c.Relation(n.OID) != nil && touches(k) {
					chosen[n.OID] = true
				}
			}
		}
	}
	return &Catalog{
		Relations:   slices.DeleteFunc(slices.Clone(c.Relations), func(r *Relation) bool { return !chosen[r.Name.OID] }),
		Constraints: slices.DeleteFunc(slices.Clone(c.Constraints), func(k *Constraint) bool { return !touches(k) }),
		Queries:     c.Queries,
		shapes:      c.shapes,
	}
}
