package runsql

// TextArray returns the text of an array of texts, to be sent as a parameter.
func TextArray(texts []string) string {
	b := []byte{'{'}
	for i, text := range texts {
		if i > 0 {
			b = append(b, ',')
		}
		b = AppendElement(b, text)
	}
	return string(append(b, '}'))
}

// AppendElement appends text as one quoted element of an array's text.
func AppendElement(b []byte, text string) []byte {
	b = append(b, '"')
	for i := range len(text) {
		if text[i] == '"' || text[i] == '\\' {
			b = append(b, '\\')
		}
		b = append(b, text[i])
	}
	return append(b, '"')
}
