package fdw

import "encoding/json"

// Explanation says why a row, or one of its cells, comes out as it does.
// Values are text, and nil for NULL.
type Explanation struct {
	Table string `json:"table"`
	// Key is the row's key, as pud.label takes it.
	Key json.RawMessage `json:"key"`
	// Row has all the row's cells.
	Row []Cell `json:"row"`
	// Decisions has the column that was asked about, or else each cell that is
	// changed or uncertain. Under subset repair it has one, about the row.
	Decisions []Decision `json:"decisions"`
	Warnings  []string   `json:"warnings"`
}

// Cell is a cell as it was observed, and as it is in the clean table.
type Cell struct {
	Column   string  `json:"column"`
	Observed *string `json:"observed"`
	Value    *string `json:"value"`
}

// Decision is what cleaning does to a cell or, if Column is empty, to a row.
type Decision struct {
	Cell
	// Outcome is "changed", "kept" or "dropped", and Probability the chance that this is right.
	Outcome     string  `json:"outcome"`
	Probability float64 `json:"probability"`
	// Reason is pud_reason for what is changed or dropped, or says that a cell is pinned.
	Reason     string      `json:"reason,omitempty"`
	Candidates []Candidate `json:"candidates"`
	// Odds compares the outcome with the observed value and with the next best, or
	// keeping with dropping. It is empty if there is no alternative.
	Odds      []Odds     `json:"odds"`
	Conflicts []Conflict `json:"conflicts"`
	// Overrule is the SQL that labels the first alternative that a label may give,
	// and is empty if there is none. Confirm labels the outcome. Both are empty for a
	// column that is never repaired.
	Overrule string `json:"overrule,omitempty"`
	Confirm  string `json:"confirm,omitempty"`
}

// Candidate is a value that a cell may have.
type Candidate struct {
	Value       *string `json:"value"`
	Probability float64 `json:"probability"`
	MostLikely  bool    `json:"most_likely"`
}

// Odds is how much likelier an outcome is than one alternative.
type Odds struct {
	// Against is the other value of a cell.
	Against *string `json:"against"`
	// LogOdds is in natural logarithms, and is the sum of the Evidence.
	LogOdds Number `json:"log_odds"`
	// Marginal says that the odds are the ratio of the two probabilities. Otherwise
	// the alternative was too unlikely to get one, and the odds are those with all
	// else as it is in the clean table.
	Marginal bool       `json:"marginal"`
	Evidence []Evidence `json:"evidence"`
}

// Evidence is what one thing adds to some log-odds. Its kinds are those of pudengine.Evidence.
type Evidence struct {
	Kind    string `json:"kind"`
	Text    string `json:"text"`
	LogOdds Number `json:"log_odds"`
}

// Conflict is a rule that the row breaks as it was observed.
type Conflict struct {
	Constraint string `json:"constraint"`
	// Learned says that the rule was not declared, but found in the data.
	Learned bool `json:"learned"`
	// Count is the number of other rows with which it does, and Rows has the first ten.
	Count int              `json:"count"`
	Rows  []ConflictingRow `json:"rows"`
}

// ConflictingRow is another row in a violation, with the cells that the rule reads.
type ConflictingRow struct {
	Table  string             `json:"table"`
	Key    json.RawMessage    `json:"key"`
	Values map[string]*string `json:"values"`
}
