package reading

import (
	"math"
	"strconv"
	"strings"
)

// maxExponent keeps a number within what double precision holds, and its text short.
const maxExponent = 300

// decimal is the exact number ±digits·10^exponent. Trailing zeros are kept, so
// that it can be written as it was typed.
type decimal struct {
	negative bool
	digits   string
	exponent int
}

// parseDecimal accepts the notation that Postgres does, without NaN and Infinity.
func parseDecimal(s string) (decimal, bool) {
	var d decimal
	if s != "" && (s[0] == '-' || s[0] == '+') {
		d.negative, s = s[0] == '-', s[1:]
	}
	n := leadingDigits(s)
	d.digits, s = s[:n], s[n:]
	if s != "" && s[0] == '.' {
		n = leadingDigits(s[1:])
		d.digits, d.exponent, s = d.digits+s[1:1+n], -n, s[1+n:]
	}
	if d.digits == "" {
		return d, false
	}
	if s != "" {
		if s[0] != 'e' && s[0] != 'E' {
			return d, false
		}
		e, err := strconv.ParseInt(s[1:], 10, 16)
		if err != nil {
			return d, false
		}
		d.exponent += int(e)
	}
	d.digits = strings.TrimLeft(d.digits, "0")
	return d, d.exponent >= -maxExponent && d.wholeDigits() <= maxExponent
}

func fromFloat(x float64) (decimal, bool) {
	// Twelve digits hide the rounding error of a conversion.
	d, ok := parseDecimal(strconv.FormatFloat(x, 'e', 11, 64))
	return d.reduced(), ok
}

func (d decimal) wholeDigits() int { return len(d.digits) + d.exponent }

func (d decimal) shifted(places int) decimal {
	d.exponent += places
	return d
}

// reduced drops the trailing zeros.
func (d decimal) reduced() decimal {
	digits := strings.TrimRight(d.digits, "0")
	if digits == "" {
		return decimal{}
	}
	return decimal{d.negative, digits, d.exponent + len(d.digits) - len(digits)}
}

// rounded has exactly scale decimals. Halves go away from zero, as in Postgres.
func (d decimal) rounded(scale int) decimal {
	drop := -scale - d.exponent
	switch {
	case d.digits == "" || drop > len(d.digits):
		return decimal{exponent: -scale}
	case drop <= 0:
		return decimal{d.negative, d.digits + strings.Repeat("0", -drop), -scale}
	}
	keep := len(d.digits) - drop
	digits := []byte("0" + d.digits[:keep])
	if d.digits[keep] >= '5' {
		for ; digits[keep] == '9'; keep-- {
			digits[keep] = '0'
		}
		digits[keep]++
	}
	return decimal{d.negative, strings.TrimLeft(string(digits), "0"), -scale}
}

// withoutFloatError turns 0.059000000000000004 into 0.059. It takes a number
// with more digits than a double holds, most of them a run of zeros or nines.
func (d decimal) withoutFloatError() decimal {
	const held, short = 15, 9
	if len(d.digits) <= held || d.wholeDigits() >= short {
		return d
	}
	if r := d.rounded(held - 1 - d.wholeDigits()).reduced(); len(r.digits) <= short {
		return r
	}
	return d
}

func (d decimal) float() float64 {
	head := d.digits[:min(len(d.digits), 18)]
	n, err := strconv.ParseInt(head, 10, 64)
	if err != nil {
		return 0
	}
	if d.negative {
		n = -n
	}
	return float64(n) * math.Pow10(d.wholeDigits()-len(head))
}

func (d decimal) String() string {
	s := d.digits
	switch whole := d.wholeDigits(); {
	case s == "" && d.exponent >= 0:
		s = "0"
	case d.exponent >= 0:
		s += strings.Repeat("0", d.exponent)
	case whole > 0:
		s = s[:whole] + "." + s[whole:]
	default:
		s = "0." + strings.Repeat("0", -whole) + s
	}
	if d.negative && d.digits != "" {
		return "-" + s
	}
	return s
}

// fit returns the canonical text of d in type t, if t can hold it.
func (t *Type) fit(d decimal) (string, bool) {
	if t.Precision > 0 && t.IntegerBits == 0 {
		if d = d.rounded(t.Scale); len(d.digits) > t.Precision {
			return "", false
		}
	}
	if d = d.reduced(); d.exponent < -maxExponent || d.wholeDigits() > maxExponent {
		return "", false
	}
	text := d.String()
	if t.IntegerBits > 0 {
		_, err := strconv.ParseInt(text, 10, t.IntegerBits)
		return text, err == nil
	}
	return text, true
}
