// Package pudengine implements "A Formal Framework for Probabilistic Unclean
// Databases" (De Sa, Ilyas, Kimelfeld, Ré and Rekatsinas, ICDT 2019). It needs
// no database.
//
// State a [PUD], and call [Solve] for its [Posterior]. [Learn] fits a model once
// for many calls, [Discover] suggests constraints, and a [Process] makes unclean
// data.
//
// Relations, rows and columns are named by position, from 0. Structs may gain
// fields, so name the fields in their literals; and the lists of kinds may grow.
package pudengine

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// PUD is a probabilistic unclean database: the observed tables J*, a model of
// the intention K and the realization for each, and the weighted constraints Φ.
type PUD struct {
	Relations   []Relation
	Constraints []Constraint
}

// Relation is one observed table with its model. Everything else refers to it
// by its position in PUD.Relations.
type Relation struct {
	Table *relation.Table
	// Model is nil for a table that is taken as clean.
	Model Model
}

// Options tunes a computation. The zero value gives the defaults.
type Options struct {
	// Seed decides every random draw. The result does not depend on the number
	// of cores.
	Seed uint64
	// Progress, if set, is told of each stage as it starts.
	Progress func(stage string)
	// Memory, if set, carries solved components from one call of Solve to the next.
	Memory *Memory

	// approximate forces search and sampling, for tests.
	approximate bool
	// effort scales the solver's pools of work, for tests. 0 means 1.
	effort float64
}

// Parameter is one number of a model, under a name that a person can read.
type Parameter struct {
	Relation int
	// Name is the declared name of a constraint or feature, or a description.
	Name string
	// Kind is, for example, "constraint", "feature" or "noise_rate".
	Kind  string
	Value float64
	// StdError is NaN where there is none.
	StdError float64
	// Method says how the value came about, such as "fixed" or "EM".
	Method string
}
