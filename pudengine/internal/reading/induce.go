package reading

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// The factors by which further evidence changes the odds of a rewrite.
const (
	// Another text that it puts right, or the same text in another row.
	gainNewText  = 25
	gainSameText = 8
	// A labelled cell that was right, and that it would spoil.
	lossSpoiled = 0.02
	// A wrong cell that it gets wrong too, which other damage may explain.
	lossMissed = 0.3
	// Most of its results are values that the column holds anyway, or few are
	// although the column's values repeat.
	gainAttested   = 15
	lossUnattested = 0.15
)

const (
	// maxConfidence allows for cells that have other damage as well.
	maxConfidence = 0.99
	// minConfidence keeps weak rewrites from hiding the other readers.
	minConfidence = 0.5
	// maxTeachers and maxExaminers bound the work for a large set of labels: how
	// many wrong cells suggest rewrites, and how many cells test each.
	maxTeachers  = 100
	maxExaminers = 2000
	// attestSample is how many values show whether a rewrite's results are attested.
	attestSample = 1000
)

// example is the labelled cells that have one observed text and one truth.
type example struct {
	observed string
	truth    cell
	rows     int
}

func (e example) right() bool { return !e.truth.null && e.truth.text == e.observed }

// examplesOf leaves out the cells observed as NULL, which have no text to read.
func examplesOf(c *census, labels []Label) []example {
	rows := map[[2]relation.Value]int{}
	for _, l := range labels {
		if v := c.Cells[l.Row]; v != relation.Null {
			rows[[2]relation.Value{v, l.Value}]++
		}
	}
	var out []example
	for pair, n := range rows {
		out = append(out, example{c.Text(pair[0]), cell{c.Text(pair[1]), pair[1] == relation.Null}, n})
	}
	slices.SortFunc(out, func(a, b example) int {
		return cmp.Or(cmp.Compare(b.rows, a.rows), cmp.Compare(a.observed, b.observed),
			cmp.Compare(a.truth.text, b.truth.text), cmp.Compare(when(a.truth.null, "", "x"), when(b.truth.null, "", "x")))
	})
	return out
}

func rightTexts(examples []example) []string {
	right := map[string]bool{}
	for _, e := range examples {
		if !e.truth.null {
			right[e.truth.text] = true
		}
	}
	for _, e := range examples {
		if !e.right() {
			delete(right, e.observed)
		}
	}
	return slices.Sorted(maps.Keys(right))
}

// candidate is a rewrite with the examples that it puts right.
type candidate struct {
	rewrite
	explains []int
}

// learnRewrites picks the most credible rewrites until they explain every label
// that any of them can.
func learnRewrites(c *census, examples []example) []rewrite {
	examples = thin(examples)
	candidates := examineAll(c, examples)
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.Confidence, a.Confidence) })
	explained := make([]bool, len(examples))
	var out []rewrite
	for _, cand := range candidates {
		if slices.ContainsFunc(cand.explains, func(i int) bool { return !explained[i] }) {
			out = append(out, cand.rewrite)
			for _, i := range cand.explains {
				explained[i] = true
			}
		}
	}
	return out
}

func thin(examples []example) []example {
	var out []example
	for _, i := range sample(len(examples), maxExaminers) {
		out = append(out, examples[i])
	}
	return out
}

func examineAll(c *census, examples []example) []candidate {
	var candidates []candidate
	seen := map[rewrite]bool{}
	teachers := 0
	for _, e := range examples {
		if e.right() {
			continue
		}
		if teachers++; teachers > maxTeachers {
			break
		}
		for _, p := range propose(c, e) {
			if read, ok := p.apply(e.observed); !ok || read != e.truth || seen[p.rewrite] {
				continue
			}
			seen[p.rewrite] = true
			if cand := examine(c, p, examples); cand.Confidence > minConfidence {
				candidates = append(candidates, cand)
			}
		}
	}
	return candidates
}

// examine gives a rewrite its confidence: the probability that it is a rule of
// the column, times the share of cells that it then gets right.
func examine(c *census, p proposal, examples []example) candidate {
	cand := candidate{rewrite: p.rewrite}
	logOdds, wrong := math.Log(p.odds/gainNewText), 0
	for i, e := range examples {
		read, ok := p.apply(e.observed)
		switch {
		case !ok:
		case read == e.truth:
			cand.explains, cand.Labels = append(cand.explains, i), cand.Labels+e.rows
			logOdds += math.Log(gainNewText) + float64(e.rows-1)*math.Log(gainSameText)
		case e.right():
			logOdds, wrong = logOdds+float64(e.rows)*math.Log(lossSpoiled), wrong+e.rows
		default:
			logOdds, wrong = logOdds+float64(e.rows)*math.Log(lossMissed), wrong+e.rows
		}
	}
	if logOdds+math.Log(gainAttested) > 0 {
		logOdds += math.Log(attestation(c, &p.rewrite))
	}
	cand.Confidence = maxConfidence * logistic(logOdds) * float64(cand.Labels+1) / float64(cand.Labels+1+wrong)
	return cand
}

// attestation is the factor that the unlabelled rows give to a rewrite's odds.
func attestation(c *census, r *rewrite) float64 {
	changed, attested, lone := 0, 0, 0
	positions := sample(len(c.survey), attestSample)
	for _, i := range positions {
		v := c.survey[i]
		if c.count(v) == 1 {
			lone++
		}
		if read, ok := r.apply(c.Text(v)); ok && !read.null {
			if changed++; c.occurrences(read.text) > 0 {
				attested++
			}
		}
	}
	switch {
	case changed < 3:
		return 1
	// Among codes, one with another digit is often attested by chance.
	case 2*attested > changed && !hasDigit(r.From+r.To):
		return gainAttested
	case 5*attested < changed && 2*changed < len(positions) && 2*lone < len(positions):
		return lossUnattested
	}
	return 1
}

// learnSpellings finds the unreadable texts of a typed column to which labels
// give one value, such as "dozen".
func learnSpellings(t Type, examples []example) []rewrite {
	truths := map[string]int{}
	for _, e := range examples {
		truths[e.observed]++
	}
	var out []rewrite
	for _, e := range examples {
		if truths[e.observed] > 1 || IsPlaceholder(e.observed) || trim(e.observed) == "" || len(t.parse(e.observed, "")) > 0 {
			continue
		}
		if truth, ok := t.Canonical(e.truth.text); ok && len(out) < maxTeachers {
			confidence := maxConfidence * logistic(math.Log(oddsTelling)+float64(e.rows-1)*math.Log(gainSameText))
			out = append(out, rewrite{Op: opValue, From: e.observed, To: truth, Confidence: confidence, Labels: e.rows})
		}
	}
	return out
}
