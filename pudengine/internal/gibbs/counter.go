package gibbs

import (
	"context"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/choice"
	grounded "github.com/pud-fdw/pud-fdw/pudengine/internal/factor"
	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// Ground grounds some Link terms over the variables. In the graph, variable i
// is variables[i], and the Constraint of a factor is a position in terms.
type Ground func(ctx context.Context, terms []int, variables []choice.Choice) (*grounded.Graph, error)

// counter keeps the violations of each link up to date as a world changes.
type counter struct {
	graph *grounded.Graph
	// world has an alternative for each variable.
	world []int32
	// violations has a count for each link.
	violations []int64

	// watches lists the members that have each alternative among their literals.
	watches tuple.Groups
	members []member
	rosters []roster
	classes []int64
}

// member is a term of a factor: some rows that are there if all its literals hold.
type member struct{ roster, class, count, missing int32 }

// roster has the rows that are in a factor's group.
type roster struct {
	kind grounded.Kind
	// first is where the roster's counts begin in classes.
	link, first int32
	n, squares  int64
}

// newCounter starts at the world in which every variable has alternative 0.
func newCounter(g *grounded.Graph, links int) *counter {
	c := &counter{graph: g, world: make([]int32, g.Len()), violations: make([]int64, links)}
	var literals, owners []int32
	for i := range g.Factors {
		f := &g.Factors[i]
		c.rosters = append(c.rosters, roster{kind: f.Kind, link: f.Constraint, first: int32(len(c.classes))})
		c.classes = append(c.classes, make([]int64, f.Classes())...)
		for _, t := range f.Terms {
			m := member{roster: int32(i), class: t.Class, count: t.Count}
			for _, l := range t.When {
				literals, owners = append(literals, g.Index(l)), append(owners, int32(len(c.members)))
				if l.Alt != 0 {
					m.missing++
				}
			}
			if c.members = append(c.members, m); m.missing == 0 {
				c.enrol(&m, 1)
			}
		}
	}
	c.watches = tuple.Group(literals, len(g.Log))
	for k, at := range c.watches.Items {
		c.watches.Items[k] = owners[at]
	}
	return c
}

// enrol adds a member's rows to its roster (sign 1), or removes them (sign −1).
func (c *counter) enrol(m *member, sign int32) {
	r := &c.rosters[m.roster]
	classes := c.classes[r.first:]
	before, d := r.kind.Violations(r.n, r.squares, classes[grounded.Target] > 0), int64(sign*m.count)
	r.n, r.squares = r.n+d, r.squares+d*(2*classes[m.class]+d)
	classes[m.class] += d
	c.violations[r.link] += r.kind.Violations(r.n, r.squares, classes[grounded.Target] > 0) - before
}

func (c *counter) set(v, alternative int32) {
	if c.world[v] == alternative {
		return
	}
	for _, i := range c.watches.Of(int(c.graph.Start[v] + c.world[v])) {
		m := &c.members[i]
		if m.missing++; m.missing == 1 {
			c.enrol(m, -1)
		}
	}
	c.world[v] = alternative
	for _, i := range c.watches.Of(int(c.graph.Start[v] + alternative)) {
		m := &c.members[i]
		if m.missing--; m.missing == 0 {
			c.enrol(m, 1)
		}
	}
}

// groups splits the variables so that no violation spans two groups.
func (c *counter) groups() [][]int32 {
	components := grounded.Split(c.graph)
	var groups [][]int32
	for i := range components.Len() {
		groups = append(groups, components.Vars(i))
	}
	for v, component := range components.Of {
		if component < 0 {
			groups = append(groups, []int32{int32(v)})
		}
	}
	return groups
}
