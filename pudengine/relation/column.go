// Package relation holds tables as dictionary-encoded columns, and the
// expressions that are evaluated over them.
package relation

// Value is a code in one column's dictionary. Two cells of a column are equal
// exactly when their codes are. Codes of different columns are unrelated.
type Value int32

// Null is SQL's NULL, in every column.
const Null Value = 0

// Kind says how the text of a column's values is to be understood.
type Kind uint8

// The kinds of column.
const (
	// Text is any string.
	Text Kind = iota
	// Number is a decimal number, such as "-12.50" or "1e+30".
	Number
	// Date is "2006-01-02", with " 15:04:05" and an offset if it has a time.
	Date
	// Boolean is "true" or "false".
	Boolean
	// Opaque values are only compared for equality. No new one is made up.
	Opaque
)

// Column is one attribute of a table: a dictionary, and a code for each row.
//
// A Value stays valid until Table.Reorder. Reading is safe from many
// goroutines; Intern, Alias and AppendTexts are not.
type Column struct {
	Name string
	Kind Kind
	// Cells holds the observed value of each row.
	Cells []Value

	values *dictionary
}

// NewColumn returns a column with no rows.
func NewColumn(name string, kind Kind) *Column {
	return &Column{Name: name, Kind: kind, values: newDictionary()}
}

// Intern returns the code of text, and adds it to the dictionary if it is new.
func (c *Column) Intern(text string) Value { return intern(c.values, text, hashOf(text)) }

// Alias makes text another spelling of v, as "1.00" is of "1.0". It does not
// change Cells.
func (c *Column) Alias(text string, v Value) {
	if known, ok := c.Lookup(text); ok && known == v {
		return
	}
	if c.values.aliases == nil {
		c.values.aliases = map[string]Value{}
	}
	c.values.aliases[text] = v
}

// Lookup returns the code of text, if the dictionary has it.
func (c *Column) Lookup(text string) (Value, bool) {
	v, place := find(c.values, text, hashOf(text))
	return v, place == noPlace
}

// Text returns the text of v, which is empty for Null.
func (c *Column) Text(v Value) string { return c.values.at(v) }

// Size returns the number of codes, Null included. Every code is below it.
func (c *Column) Size() int { return len(c.values.spans) }

// Bytes returns about how much memory the dictionary and the cells take.
func (c *Column) Bytes() int {
	const cellBytes, slotBytes, spanBytes = 4, 8, 8
	d := c.values
	return cellBytes*len(c.Cells) + slotBytes*len(d.slots) + spanBytes*len(d.spans) + d.bytes
}

// WithCells returns a column with other cells over the same dictionary. New
// values must be interned in c, never in the result.
func (c *Column) WithCells(cells []Value) *Column {
	view := *c
	view.Cells = cells
	return &view
}
