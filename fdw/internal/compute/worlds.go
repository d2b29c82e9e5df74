package compute

import (
	"context"
	"hash/fnv"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Draw draws n joint worlds. Tables that were solved apart are independent, so
// each solution has a seed of its own.
func (s *Solution) Draw(ctx context.Context, n int) (*pudengine.Worlds, error) {
	name := fnv.New64a()
	_, _ = name.Write([]byte(s.Tables[0].Label)) // A hash takes any bytes.
	return s.Posterior.Draw(ctx, n, s.seed^name.Sum64())
}
