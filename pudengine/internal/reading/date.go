package reading

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// moment is one way to read a date as it was typed.
type moment struct {
	time   time.Time
	zoned  bool
	votes  votes
	weight float64
}

// clockPattern matches a time of day: hour, minute, second, fraction, a.m. or
// p.m., and zone.
var clockPattern = regexp.MustCompile(
	`(\d{1,2}):(\d\d)(?::(\d\d)([.,]\d{1,9})?)?\s*(?:([ap])\.?m\b\.?)?\s*(z\b|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?\b|utc|gmt)?`)

// fillers are the words that may stand in a date and say nothing.
var fillers = []string{"t", "st", "nd", "rd", "th", "of", "the", "at", "on"}

// moments lists the readings of text that holds exactly one date.
func moments(text string) []moment {
	const longest = 80
	if len(text) > longest {
		return nil
	}
	text, clock, zone, ok := cutClock(strings.ToLower(text))
	if !ok {
		return nil
	}
	numbers, month, ok := dateFields(text)
	if !ok {
		return nil
	}
	var out []moment
	for _, o := range orders(numbers, month, strings.Contains(text, ".")) {
		for _, y := range years(o.year) {
			m, _ := strconv.Atoi(o.month)
			d, _ := strconv.Atoi(o.day)
			day := time.Date(y.year, time.Month(m), d, 0, 0, 0, 0, time.UTC)
			if len(o.day) > 2 || len(o.month) > 2 || day.Day() != d || int(day.Month()) != m {
				continue
			}
			if zone != nil {
				day = time.Date(y.year, time.Month(m), d, 0, 0, 0, 0, zone)
			}
			out = append(out, moment{day.Add(clock), zone != nil, o.votes, y.weight})
		}
	}
	return out
}

// cutClock takes the time of day out of text. zone is nil if none is given.
func cutClock(text string) (rest string, clock time.Duration, zone *time.Location, ok bool) {
	if !strings.Contains(text, ":") {
		return text, 0, nil, true
	}
	m := clockPattern.FindStringSubmatch(text)
	if m == nil {
		return "", 0, nil, false
	}
	hour, _ := strconv.Atoi(m[1])
	minute, _ := strconv.Atoi(m[2])
	second, _ := strconv.ParseFloat("0"+m[3]+strings.Replace(m[4], ",", ".", 1), 64)
	switch {
	case hour > 23 || minute > 59 || second >= 60 || m[5] == "a" && hour > 12:
		return "", 0, nil, false
	case m[5] == "a":
		hour %= 12
	case m[5] == "p":
		hour = hour%12 + 12
	}
	clock = time.Duration(hour*60+minute)*time.Minute + time.Duration(math.Round(second*1e6))*time.Microsecond
	if m[6] != "" {
		if zone = parseZone(m[6]); zone == nil {
			return "", 0, nil, false
		}
	}
	return strings.Replace(text, m[0], " ", 1), clock, zone, true
}

func parseZone(s string) *time.Location {
	s = strings.ReplaceAll(strings.TrimLeft(s, "zutcgm"), ":", "")
	if s == "" {
		return time.UTC
	}
	hours, _ := strconv.Atoi(s[1:3])
	minutes, _ := strconv.Atoi("0" + s[3:])
	if hours > 15 || minutes > 59 {
		return nil
	}
	offset := (hours*60 + minutes) * 60
	if s[0] == '-' {
		offset = -offset
	}
	return time.FixedZone("", offset)
}

// dateFields returns the runs of digits, and the number of a month given by name.
func dateFields(text string) (numbers []string, month string, ok bool) {
	for text != "" {
		n := leadingDigits(text)
		if n > 0 {
			numbers, text = append(numbers, text[:n]), text[n:]
			continue
		}
		if strings.IndexByte(" \t\r\n-/.,'", text[0]) >= 0 {
			text = text[1:]
			continue
		}
		rest := strings.TrimLeftFunc(text, unicode.IsLetter)
		word := text[:len(text)-len(rest)]
		if m := named(word, 12, func(i int) string { return time.Month(i + 1).String() }); m >= 0 && month == "" {
			month = strconv.Itoa(m + 1)
		} else if !slices.Contains(fillers, word) && named(word, 7, func(i int) string { return time.Weekday(i).String() }) < 0 {
			return nil, "", false
		}
		text = rest
	}
	return numbers, month, true
}

// named returns which of n names starts with word, given by three letters or more.
func named(word string, n int, name func(int) string) int {
	for i := range n {
		if full := name(i); len(word) >= 3 && len(word) <= len(full) && strings.EqualFold(full[:len(word)], word) {
			return i
		}
	}
	return -1
}

// order is one assignment of a date's fields.
type order struct {
	year, month, day string
	votes            votes
}

func orders(f []string, month string, dotted bool) []order {
	first := dayFirst
	if dotted {
		first = dottedDayFirst
	}
	switch {
	case month != "" && len(f) == 2 && len(f[0]) == 4:
		return []order{{year: f[0], month: month, day: f[1]}}
	case month != "" && len(f) == 2:
		return []order{{year: f[1], month: month, day: f[0]}}
	case month != "":
		return nil
	case len(f) == 1 && len(f[0]) == 8:
		s := f[0]
		if s[:2] == "19" || s[:2] == "20" {
			if s[4:6] <= "12" {
				return orders([]string{s[:4], s[4:6], s[6:]}, "", false)
			}
		}
		if s[4:6] == "19" || s[4:6] == "20" {
			return orders([]string{s[:2], s[2:4], s[4:]}, "", false)
		}
		return nil
	case len(f) != 3:
		return nil
	case len(f[0]) == 4:
		return []order{{year: f[0], month: f[1], day: f[2]}}
	}
	out := []order{{year: f[2], month: f[0], day: f[1]}, {year: f[2], month: f[1], day: f[0]}}
	out[0].votes[first], out[1].votes[first] = no, yes
	if len(f[0]) == 2 && len(f[1]) == 2 && len(f[2]) == 2 {
		out[0].votes[yearFirst], out[1].votes[yearFirst] = no, no
		out = append(out, order{f[0], f[1], f[2], votes{yearFirst: yes}})
	}
	return out
}

// A two-digit year is as likely 19yy as 20yy at centuryPivot, since tables hold
// more of the past than of the future. The odds change by e every centuryBlur years.
const (
	centuryPivot = 45
	centuryBlur  = 4
)

type weightedYear struct {
	year   int
	weight float64
}

func years(field string) []weightedYear {
	y, _ := strconv.Atoi(field)
	switch {
	case len(field) == 4 && y > 0:
		return []weightedYear{{y, 1}}
	case len(field) == 2:
		recent := logistic(float64(centuryPivot-y) / centuryBlur)
		if y > centuryPivot {
			return []weightedYear{{1900 + y, 1 - recent}, {2000 + y, recent}}
		}
		return []weightedYear{{2000 + y, recent}, {1900 + y, 1 - recent}}
	}
	return nil
}

// isoPattern matches the dates that Postgres reads alike under every DateStyle.
var isoPattern = regexp.MustCompile(`^\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d(:?\d\d)?)?)?$`)

func (t *Type) parseDate(text string) []parse {
	layout := time.DateOnly
	if t.HasTime {
		layout = time.DateTime + ".999999"
	}
	// Most dates are already canonical, and this way is ten times as fast.
	if at, err := time.Parse(layout, text); err == nil && at.Year() > 0 && at.Format(layout) == text {
		return []parse{{text: text, position: inYears(at), weight: 1, same: true}}
	}
	var out []parse
	for _, m := range moments(text) {
		p := parse{text: m.time.Format(layout), position: inYears(m.time), weight: m.weight, votes: m.votes}
		if m.zoned && t.HasTime {
			p.text += m.time.Format("-07:00")
		}
		out = append(out, p)
	}
	if len(out) == 1 {
		out[0].same = isoPattern.MatchString(strings.Trim(text, castSpace))
	}
	return out
}

func inYears(t time.Time) float64 { return float64(t.Unix()) / (365.25 * 24 * 3600) }
