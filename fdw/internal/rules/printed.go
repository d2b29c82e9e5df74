package rules

import (
	"slices"
	"strings"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// This file takes apart what the server has printed, never what a user wrote.
// The server's parser has settled precedence, put every operation between
// parentheses, dropped comments and left only two kinds of quoting.

// tokens splits printed SQL into quoted texts, quoted names, words and single
// other bytes. Joined, they give the SQL again.
func tokens(sql string) []string {
	var list []string
	for start := 0; start < len(sql); {
		end := start + 1
		switch first := sql[start]; {
		case first == '\'' || first == '"':
			// A doubled quote closes the token and opens it again.
			for open := true; end < len(sql) && (open || sql[end] == first); end++ {
				open = open != (sql[end] == first)
			}
		case wordByte(first):
			for end < len(sql) && wordByte(sql[end]) {
				end++
			}
		}
		list, start = append(list, sql[start:end]), end
	}
	return list
}

func wordByte(b byte) bool {
	return b == '_' || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z'
}

// words splits SQL at the spaces that are outside all brackets and quotes.
func words(sql string) []string {
	var list []string
	depth, start, at := 0, 0, 0
	for _, token := range tokens(sql) {
		switch token {
		case "(", "[":
			depth++
		case ")", "]":
			depth--
		case " ":
			if depth == 0 {
				list, start = append(list, sql[start:at]), at+1
			}
		}
		at += len(token)
	}
	return append(list, sql[start:])
}

// operation returns the words of an operation in parentheses, and otherwise
// nil. A subquery starts with a space, and is no operation.
func operation(sql string) []string {
	if !strings.HasPrefix(sql, "(") || strings.HasPrefix(sql, "( ") {
		return nil
	}
	depth, list := 0, tokens(sql)
	for i, token := range list {
		switch token {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth == 0 && i < len(list)-1 {
			return nil
		}
	}
	return words(sql[1 : len(sql)-1])
}

// conjuncts returns the conditions that sql joins with AND, at any depth.
func conjuncts(sql string) []string {
	list := operation(sql)
	if !slices.Contains(list, "AND") {
		return []string{sql}
	}
	var found []string
	for {
		i := slices.Index(list, "AND")
		if i < 0 {
			return append(found, conjuncts(strings.Join(list, " "))...)
		}
		found, list = append(found, conjuncts(strings.Join(list[:i], " "))...), list[i+1:]
	}
}

// comparison is a condition of the form left operator right.
type comparison struct {
	left, right string
	operator    pudengine.Operator
	// schema is that of an operator that is not built in.
	schema string
}

var negations = map[pudengine.Operator]pudengine.Operator{
	pudengine.Equal: pudengine.NotEqual, pudengine.NotEqual: pudengine.Equal,
	pudengine.Less: pudengine.GreaterOrEqual, pudengine.GreaterOrEqual: pudengine.Less,
	pudengine.Greater: pudengine.LessOrEqual, pudengine.LessOrEqual: pudengine.Greater,
	pudengine.Distinct: pudengine.NotDistinct, pudengine.NotDistinct: pudengine.Distinct,
}

// asComparison recognises a comparison of two single values, or the negation of one.
func asComparison(sql string) (comparison, bool) {
	list := operation(sql)
	if len(list) == 2 && list[0] == "NOT" {
		c, ok := asComparison(list[1])
		c.operator = negations[c.operator]
		return c, ok
	}
	for i := 1; i < len(list)-1; i++ {
		var c comparison
		end := i + 1
		if distinct := strings.Fields(string(pudengine.Distinct)); slices.Equal(list[i:min(i+len(distinct), len(list)-1)], distinct) {
			c.operator, end = pudengine.Distinct, i+len(distinct)
		} else {
			c.schema, c.operator = splitOperator(list[i])
		}
		if negations[c.operator] != "" {
			c.left, c.right = strings.Join(list[:i], " "), strings.Join(list[end:], " ")
			// Rows compare field by field, with rules of their own for NULL.
			several := list[end] == "ANY" || list[end] == "ALL" || strings.HasPrefix(c.left, "ROW(") || strings.HasPrefix(c.right, "ROW(")
			return c, !several
		}
	}
	return comparison{}, false
}

// splitOperator takes "=" or "OPERATOR(schema.=)" apart.
func splitOperator(word string) (schema string, operator pudengine.Operator) {
	qualified, ok := strings.CutPrefix(word, "OPERATOR(")
	dot := strings.LastIndex(qualified, ".")
	if !ok || dot < 0 {
		return "", pudengine.Operator(word)
	}
	return qualified[:dot], pudengine.Operator(strings.TrimSuffix(qualified[dot+1:], ")"))
}

// mentions says whether printed SQL reads a cell, by name or as part of its row.
func mentions(list []string, variable, name string) bool {
	for i, token := range list {
		if token != variable || i > 0 && list[i-1] == "." {
			continue
		}
		if i+2 >= len(list) || list[i+1] != "." || list[i+2] == "*" || isName(list[i+2], name) {
			return true
		}
	}
	return false
}

func isName(token, name string) bool {
	return token == name && !strings.HasPrefix(token, `"`) || token == `"`+strings.ReplaceAll(name, `"`, `""`)+`"`
}
