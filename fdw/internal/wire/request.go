package wire

import (
	"fmt"
)

// The tasks of a Request.
const (
	Scan    = "scan"
	Explain = "explain"
	Import  = "import"
)

// Request is what the backend wants of this run of the program.
type Request struct {
	Task string
	// Encoding is the name of the database's encoding.
	Encoding string
	// SearchPath has the schemas of the caller's search_path.
	SearchPath []string

	// Table, Options and Columns describe the foreign table to scan or explain.
	Table   string
	Options map[string]string
	Columns []Column

	// Schema, Server, LimitTo and Except are the clauses of an import.
	Schema, Server  string
	LimitTo, Except []string
}

// Column is a column of a foreign table, with the OID and modifier of its type.
type Column struct{ Name, Type, Modifier string }

// parseRequest reads records that each start with the name of what they give.
func parseRequest(payload []byte) (Request, error) {
	r := Request{Options: map[string]string{}}
	texts := map[string]*string{"task": &r.Task, "encoding": &r.Encoding, "table": &r.Table, "schema": &r.Schema, "server": &r.Server}
	lists := map[string]*[]string{"search_path": &r.SearchPath, "limit_to": &r.LimitTo, "except": &r.Except}
	err := eachRecord(payload, func(fields [][]byte) error {
		if len(fields) < 2 {
			return errMalformed
		}
		switch name, first := string(fields[0]), string(fields[1]); {
		case len(fields) == 2 && texts[name] != nil:
			*texts[name] = first
		case len(fields) == 2 && lists[name] != nil:
			*lists[name] = append(*lists[name], first)
		case len(fields) == 3 && name == "option":
			r.Options[first] = string(fields[2])
		case len(fields) == 4 && name == "column":
			r.Columns = append(r.Columns, Column{first, string(fields[2]), string(fields[3])})
		default:
			return fmt.Errorf("%w: %.40q in a request", errMalformed, name)
		}
		return nil
	})
	return r, err
}
