package reading

import "strings"

// measure is a unit, as a multiple of its dimension's base unit.
type measure struct {
	dimension string
	size      float64
}

var measures = func() map[string]measure {
	all := map[string]measure{}
	for dimension, units := range map[string]map[string]float64{
		"mass": {
			"µg μg mcg": 1e-6, "mg milligram": 1e-3, "g gram": 1, "kg kilo kilogram": 1e3, "t tonne": 1e6,
			"oz ounce": 28.349523125, "lb pound": 453.59237,
		},
		"length": {
			"nm": 1e-9, "µm μm": 1e-6, "mm millimeter millimetre": 1e-3, "cm centimeter centimetre": 1e-2,
			"m meter metre": 1, "km kilometer kilometre": 1e3,
			"in inch inches": 0.0254, "ft foot feet": 0.3048, "yd yard": 0.9144, "mi mile": 1609.344,
		},
		"volume": {"µl μl": 1e-6, "ml milliliter millilitre": 1e-3, "cl": 1e-2, "dl": 0.1, "l liter litre": 1, "hl": 100},
		"time":   {"ms": 1e-3, "s sec second": 1, "min minute": 60, "h hr hour": 3600, "day": 86400, "week": 604800},
		"data":   {"byte": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40},
		// Case is not kept, so mW and MW cannot be told apart, and are left out.
		"power":     {"w watt": 1, "kw": 1e3, "gw": 1e9},
		"energy":    {"wh": 1, "kwh": 1e3, "gwh": 1e9},
		"frequency": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
		"age":       {"month": 1, "yr year": 12},
	} {
		for names, size := range units {
			for name := range strings.FieldsSeq(names) {
				all[name] = measure{dimension, size}
			}
		}
	}
	return all
}()

// unitWord returns the first word of a unit: "oz" for "oz. can".
func unitWord(unit string) string {
	if i := strings.IndexAny(unit, " ."); i > 0 {
		return unit[:i]
	}
	return unit
}

func measureOf(unit string) (measure, bool) {
	word := unitWord(unit)
	m, ok := measures[word]
	if !ok {
		m, ok = measures[strings.TrimSuffix(word, "s")]
	}
	return m, ok
}

// inUnit adds the conversions to the main unit: 500 g is 0.5 among kilograms.
func inUnit(readings []numeral, main string) []numeral {
	to, ok := measureOf(main)
	if !ok {
		return readings
	}
	for i, n := range readings {
		from, ok := measureOf(n.unit)
		if !ok || from.dimension != to.dimension || from.size == to.size {
			continue
		}
		if n.value, ok = fromFloat(n.value.float() * from.size / to.size); ok {
			readings[i].votes[unitsConvert], n.votes[unitsConvert] = no, yes
			readings = append(readings, n)
		}
	}
	return readings
}
