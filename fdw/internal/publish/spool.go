package publish

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/pud-fdw/pud-fdw/fdw/internal/runsql"
)

// Spool gathers a table's result piece by piece, outside memory. Its files have
// no names, so nothing is left behind however the process ends.
type Spool struct {
	files map[runsql.Part]*os.File
}

// Add appends some rows' results.
func (s *Spool) Add(encoded Encoded) error {
	for p, part := range runsql.Parts() {
		file, err := s.file(part)
		if err == nil {
			_, err = file.Write(encoded[p])
		}
		if err != nil {
			return fmt.Errorf("keep a shard's results in a temporary file (TMPDIR says where): %w", err)
		}
	}
	return nil
}

func (s *Spool) file(part runsql.Part) (*os.File, error) {
	if s.files == nil {
		s.files = map[runsql.Part]*os.File{}
	}
	if s.files[part] == nil {
		file, err := os.CreateTemp("", "pud-fdw-")
		if err != nil {
			return nil, err
		}
		s.files[part] = file
		_ = os.Remove(file.Name()) // Where an open file cannot be removed, Close does it.
	}
	return s.files[part], nil
}

// Close frees the files, if there is a spool.
func (s *Spool) Close() {
	if s == nil {
		return
	}
	for _, file := range s.files {
		_ = errors.Join(file.Close(), os.Remove(file.Name())) // Nothing in them is needed any more.
	}
	s.files = nil
}

func (s *Spool) write(part runsql.Part, w *copyWriter) {
	if file := s.files[part]; file != nil {
		_, w.err = io.Copy(w.out, io.NewSectionReader(file, 0, math.MaxInt64))
	}
}
