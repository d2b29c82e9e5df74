package reading

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

const (
	// pairSampleRows is how many rows show whether noise spans two columns.
	pairSampleRows = 5000
	// In a table of more than narrowTable columns, only those within pairReach of
	// each other are tried together, so that the work stays linear.
	narrowTable = 20
	pairReach   = 3
	// earnedGain is the log-likelihood that noise across two cells must gain over
	// none. Chance gives that much to about one pair of columns in 100,000.
	earnedGain = 10
	// minJoint is the probability below which a joint reading is not listed.
	minJoint = 0.2
	// maxJoint allows for cells that have other damage as well.
	maxJoint = 0.99
)

// eachPair visits the pairs of columns that are tried together, once each.
func eachPair(columns []*census, visit func(i, j int)) {
	for i := range columns {
		for j := i + 1; j < len(columns) && (len(columns) <= narrowTable || j-i <= pairReach); j++ {
			visit(i, j)
		}
	}
}

// pairNoise is noise across two columns.
type pairNoise interface {
	columns() [2]string
	// reader returns a function that reads the observed pair of one row.
	reader(a, b *census) pairReader
}

// pairReader returns the probability of a joint reading, and fills in its
// texts. It must be cheap where the probability is 0.
type pairReader struct {
	noise  Noise
	reason string
	read   func(x, y relation.Value) (texts [2]string, probability float64)
}

func (p *Params) joints(t *relation.Table, counted []*census, read []*Column) []Joint {
	var noises []pairNoise
	for _, m := range p.Moves {
		noises = append(noises, m)
	}
	for _, s := range p.Swaps {
		noises = append(noises, s)
	}
	var joints []Joint
	taken := make([][]bool, len(counted))
	for _, n := range noises {
		at := [2]int{t.Index(n.columns()[0]), t.Index(n.columns()[1])}
		if at[0] < 0 || at[1] < 0 || counted[at[0]] == nil || counted[at[1]] == nil {
			continue
		}
		for _, c := range at {
			if taken[c] == nil {
				taken[c] = read[c].placeholders(t.Columns[c])
			}
		}
		joints = append(joints, n.reader(counted[at[0]], counted[at[1]]).scan(t, at, taken)...)
	}
	return joints
}

// placeholders marks the rows that hold one. It looks out of place in any column,
// so it is no sign of a swap.
func (c *Column) placeholders(observed *relation.Column) []bool {
	marked := make([]bool, len(observed.Cells))
	for _, rows := range c.placeholderRows(observed) {
		for _, row := range rows {
			marked[row] = true
		}
	}
	return marked
}

// scan groups the rows that r reads by their observed pair, and marks their
// cells as taken.
func (r pairReader) scan(t *relation.Table, at [2]int, taken [][]bool) []Joint {
	a, b := t.Columns[at[0]], t.Columns[at[1]]
	var joints []Joint
	index := map[[2]relation.Value]int{}
	for row, x := range a.Cells {
		y := b.Cells[row]
		texts, p := r.read(x, y)
		if p < minJoint || taken[at[0]][row] || taken[at[1]][row] {
			continue
		}
		taken[at[0]][row], taken[at[1]][row] = true, true
		i, ok := index[[2]relation.Value{x, y}]
		if !ok {
			i = len(joints)
			index[[2]relation.Value{x, y}] = i
			joints = append(joints, Joint{
				Noise: r.noise, Reason: r.reason, Columns: at, Probability: min(p, maxJoint),
				Values: [2]relation.Value{a.Intern(texts[0]), b.Intern(texts[1])},
			})
		}
		joints[i].Rows = append(joints[i].Rows, int32(row))
	}
	return joints
}
