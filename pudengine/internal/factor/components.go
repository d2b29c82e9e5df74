package factor

import (
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/internal/tuple"
)

// Components divides a graph into independent parts. A variable that no factor
// touches is in none.
type Components struct {
	graph         *Graph
	vars, factors tuple.Groups
	// Of is the component of each variable, or -1. Local is its number there.
	Of, Local []int32
}

// Split finds the components of g, and numbers them by their first variables.
func Split(g *Graph) *Components {
	parent, first := connect(g)
	c := &Components{graph: g, Of: parent, Local: make([]int32, g.Len())}
	// A parent precedes its children, so it has its component by their turn.
	var sizes []int32
	for v, p := range parent {
		switch {
		case p < 0:
			continue
		case int(p) == v:
			c.Of[v], sizes = int32(len(sizes)), append(sizes, 0)
		default:
			c.Of[v] = c.Of[p]
		}
		c.Local[v] = sizes[c.Of[v]]
		sizes[c.Of[v]]++
	}
	for i, v := range first {
		if v >= 0 {
			first[i] = c.Of[v]
		}
	}
	c.vars, c.factors = tuple.Group(c.Of, len(sizes)), tuple.Group(first, len(sizes))
	return c
}

// connect returns a union-find forest over the variables, and a variable of
// each factor. Both have -1 where there is none.
func connect(g *Graph) (parent, first []int32) {
	parent, first = slices.Repeat([]int32{-1}, g.Len()), slices.Repeat([]int32{-1}, len(g.Factors))
	root := func(v int32) int32 {
		if parent[v] < 0 {
			parent[v] = v
		}
		for parent[v] != v {
			parent[v] = parent[parent[v]]
			v = parent[v]
		}
		return v
	}
	for i := range g.Factors {
		for _, t := range g.Factors[i].Terms {
			for _, l := range t.When {
				if first[i] < 0 {
					first[i] = l.Var
				}
				a, b := root(first[i]), root(l.Var)
				parent[max(a, b)] = min(a, b)
			}
		}
	}
	return parent, first
}

// Len returns the number of components.
func (c *Components) Len() int { return c.vars.Len() }

// Vars returns the variables of component i, in order.
func (c *Components) Vars(i int) []int32 { return c.vars.Of(i) }

// Factors returns the factors of component i.
func (c *Components) Factors(i int) []int32 { return c.factors.Of(i) }

// Graph returns component i as a graph of its own.
func (c *Components) Graph(i int) *Graph {
	return c.graph.extract(c.Vars(i), c.factors.Of(i), func(v int32) int32 { return c.Local[v] })
}

// Restrict returns the graph of some factors alone, and the variables of g
// that it has.
func (g *Graph) Restrict(factors []int32) (*Graph, []int32) {
	var vars []int32
	for _, i := range factors {
		vars = append(vars, g.Factors[i].Vars()...)
	}
	slices.Sort(vars)
	vars = slices.Compact(vars)
	return g.extract(vars, factors, func(v int32) int32 {
		at, _ := slices.BinarySearch(vars, v)
		return int32(at)
	}), vars
}

func (g *Graph) extract(vars, factors []int32, local func(int32) int32) *Graph {
	var nAlternatives, nTerms int
	for _, v := range vars {
		nAlternatives += int(g.Alternatives(v))
	}
	for _, i := range factors {
		nTerms += len(g.Factors[i].Terms)
	}
	n := len(vars)
	ints := make([]int32, 2*n+1)
	sub := &Graph{
		Start: ints[: n+1 : n+1], Observed: ints[n+1:],
		Log: make([]float64, 0, nAlternatives), Factors: make([]Factor, len(factors)),
	}
	for k, v := range vars {
		sub.Log = append(sub.Log, g.Of(g.Log, v)...)
		sub.Start[k+1], sub.Observed[k] = int32(len(sub.Log)), g.Observed[v]
	}
	terms, literals := make([]Term, 0, nTerms), make([]Literal, 0, nTerms)
	for k, i := range factors {
		f, firstTerm := g.Factors[i], len(terms)
		for _, t := range f.Terms {
			from := len(literals)
			for _, l := range t.When {
				literals = append(literals, Literal{local(l.Var), l.Alt})
			}
			t.When = slices.Clip(literals[from:])
			terms = append(terms, t)
		}
		f.Terms = terms[firstTerm:]
		sub.Factors[k] = f
	}
	return sub
}

// Adjacency says which factors and variables touch.
type Adjacency struct {
	// Vars has the variables of each factor, and Factors the factors of each variable.
	Vars, Factors [][]int32
}

// Adjacent returns the adjacency of g.
func Adjacent(g *Graph) *Adjacency {
	a := &Adjacency{Vars: make([][]int32, len(g.Factors)), Factors: make([][]int32, g.Len())}
	for i := range g.Factors {
		a.Vars[i] = g.Factors[i].Vars()
		for _, v := range a.Vars[i] {
			a.Factors[v] = append(a.Factors[v], int32(i))
		}
	}
	return a
}

// Around returns up to limit factors near the given one, nearest first. It
// passes over those that are taken, and marks those that it returns.
func (a *Adjacency) Around(start int32, limit int, taken []bool) []int32 {
	found, seen := []int32{start}, map[int32]bool{}
	taken[start] = true
	for next := 0; next < len(found); next++ {
		for _, v := range a.Vars[found[next]] {
			if seen[v] {
				continue
			}
			seen[v] = true
			for _, f := range a.Factors[v] {
				if len(found) == limit {
					return found
				}
				if !taken[f] {
					taken[f], found = true, append(found, f)
				}
			}
		}
	}
	return found
}
