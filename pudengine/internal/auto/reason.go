package auto

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pud-fdw/pud-fdw/pudengine/relation"
)

// leadingShare is the share of a group that must agree with a value to be its main reason.
const leadingShare = 0.3

// Reason says in one sentence why a cell should have the value v: what speaks
// for v, and how the cell differs from it. It is empty if v is no change.
func (m *Model) Reason(row, index int, v relation.Value) string {
	c, at := m.byIndex[index], m.copies.modelRow(int32(row))
	if c == nil || int(v) >= len(c.count) || v == c.seen[at] {
		return ""
	}
	y := c.seen[at]
	if v == relation.Null {
		if support, _ := c.ruleSupport(at, v); support != "" {
			return support
		}
		return quote(c, y) + " breaks a constraint, and no other value is likely"
	}
	difference := m.culprit(c, at, v).describe(c, v, y)
	if c.habitual(at, v) {
		difference = "so few say " + quote(c, y) + " that a repeated mistake is likelier than an exception"
	}
	if c.allowed[y] < 1 && y != relation.Null {
		difference += ", and the observed value is not allowed"
	}
	return c.support(at, v) + "; " + difference
}

// Derivation is Reason for a value that a check's formula gives, and otherwise empty.
// The constraint is the one that called for the change.
func (m *Model) Derivation(row, index int, v relation.Value, constraint string) string {
	c, at := m.byIndex[index], m.copies.modelRow(int32(row))
	if c == nil || v == relation.Null || int(v) >= len(c.count) || v == c.seen[at] {
		return ""
	}
	if m.switches(c, at, v) {
		return fmt.Sprintf("the row's other cells meet %s if %s is %s", constraint, c.Name, quote(c, v))
	}
	if !m.solves(c, at, v) {
		return ""
	}
	return fmt.Sprintf("the row's other cells make %s %s, which meets %s; %s", c.Name, quote(c, v), constraint, m.culprit(c, at, v).describe(c, v, c.seen[at]))
}

// culprit returns the kind of noise that most likely turned v into what a cell
// shows. It takes the other cell of an exchange to have changed as well.
func (m *Model) culprit(c *column, row int32, v relation.Value) *kind {
	s := search{Model: m, row: row, opened: m.opened[row]}
	for _, d := range s.rivals(c) {
		if c.shownBy(d, row, v) && v != c.now[row] { // Else the cell needed no exchange to be repaired.
			return exchangeKind(d)
		}
	}
	return s.likeliestKind(c, v)
}

// likeliestKind is culprit among the kinds that strike one cell.
func (s *search) likeliestKind(c *column, v relation.Value) *kind {
	r := c.ratesAt(c.seen[s.row])
	if len(s.rivals(c)) > 0 {
		r = &c.breach
	}
	shares := c.blame(r, v, c.shows(s.row))
	k := max(slices.Index(shares[:], slices.Max(shares[:])), 0)
	return cmp.Or(s.standIn(c, k), &kinds[k])
}

func (c *column) support(row int32, v relation.Value) string {
	if slices.Contains(c.solved[row], v) {
		return describeIdentity(c, v)
	}
	if c.curve != nil {
		return c.curve.support(row)
	}
	group, share := c.ruleSupport(row, v)
	if share >= leadingShare {
		return group
	}
	if s := cmp.Or(c.childSupport(row, v), group); s != "" {
		return s
	}
	if c.count[v] == 0 && slices.Contains(c.spec.Domain, v) {
		return "the column's domain lists " + quote(c, v)
	}
	if c.count[v] == 0 {
		return "no row has " + quote(c, v) + ", but it is spelled like the rest of the column"
	}
	return fmt.Sprintf("%s %s", plural(int(c.count[v]), "other row says", "other rows say"), quote(c, v))
}

func classesOf(l link) *classes {
	switch l := l.(type) {
	case *rule:
		return &l.classes
	case *association:
		return &l.classes
	}
	return nil
}

// witnesses counts the other rows of group g, and those of them that show v.
func (k *classes) witnesses(row, g int32, v relation.Value) (agree, others int) {
	if g < 0 || int(g) >= k.size() {
		return 0, 0
	}
	if i := k.locate(g, v); i >= 0 {
		agree = int(k.all[i].n)
	}
	if others = int(k.rowsIn(g)); k.member[row] == g {
		if others--; k.child.seen[row] == v {
			agree--
		}
	}
	return agree, others
}

// groupFor returns a row's group, or the one that it was observed in if that has more
// of v. The solver may have undone the model's repair of a parent.
func (k *classes) groupFor(row int32, v relation.Value) int32 {
	x := k.blankRow()
	for _, p := range k.by {
		x[p.index] = p.seen[row]
	}
	share := func(g int32) float64 {
		agree, others := k.witnesses(row, g, v)
		return float64(agree) / float64(others+1)
	}
	if now, observed := k.member[row], k.find(row, x); share(now) < leadingShare && share(observed) > share(now) {
		return observed
	}
	return k.member[row]
}

// ruleSupport cites the group that most agrees with v, and returns the share of it that does.
func (c *column) ruleSupport(row int32, v relation.Value) (sentence string, best float64) {
	for _, l := range c.in {
		k := classesOf(l)
		if k == nil {
			continue
		}
		g := k.groupFor(row, v)
		agree, others := k.witnesses(row, g, v)
		share := float64(agree) / float64(others+1)
		if share <= best {
			continue
		}
		best = share
		with := describeGroup(k.parents, k.members(g)[0])
		switch {
		case others == 1:
			sentence = "the other row with " + with + " says " + quote(c, v)
		case agree == 1:
			sentence = "1 of the " + strconv.Itoa(others) + " other rows with " + with + " says " + quote(c, v)
		default:
			sentence = strconv.Itoa(agree) + " of the " + strconv.Itoa(others) + " other rows with " + with + " say " + quote(c, v)
		}
	}
	return sentence, best
}

func describeGroup(parents []*column, row int32) string {
	parts := make([]string, len(parents))
	for i, p := range parents {
		parts[i] = p.Name + " " + quote(p, max(p.now[row], relation.Null))
	}
	return list(parts)
}

// childSupport cites the cells of the row that go with v in other rows.
func (c *column) childSupport(row int32, v relation.Value) string {
	var matching []string
	for _, l := range c.out {
		e := l.span()
		if e.Kind != Rule && c.seen[row] != relation.Null {
			continue // It only helps to choose among the values that a blank may have had.
		}
		if k := classesOf(l); k == nil {
			matching = append(matching, e.child.Name)
		} else if y := e.child.seen[row]; y != relation.Null {
			g := int32(v)
			if len(k.by) > 1 {
				g = k.member[row]
			}
			if agree, _ := k.witnesses(row, g, y); agree > 0 && !slices.Contains(matching, e.child.Name) {
				matching = append(matching, e.child.Name)
			}
		}
	}
	if len(matching) == 0 || c.count[v] == 0 {
		return ""
	}
	verb := "fit"
	if len(matching) == 1 {
		verb = "fits"
	}
	return fmt.Sprintf("the row's %s %s the %s with %s %s", list(matching), verb, plural(int(c.count[v]), "row", "rows"), c.Name, quote(c, v))
}

func (r *regression) support(row int32) string {
	mean, _ := r.expectNow(row)
	if r.logarithmic {
		mean = math.Exp(mean)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(mean, 'e', 2, 64), 64)
	usual := strconv.FormatFloat(rounded, 'f', -1, 64)
	if r.child.spec.Kind == relation.Date {
		usual = time.Unix(int64(mean)*secondsInDay, 0).UTC().Format(time.DateOnly)
	}
	if len(r.parents) == 0 {
		return "the column's values lie around " + usual
	}
	return "rows with " + describeGroup(r.parents, row) + " lie around " + usual
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

func list(items []string) string {
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}
