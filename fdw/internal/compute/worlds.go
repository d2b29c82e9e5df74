package compute

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/fnv"

	"github.com/pud-fdw/pud-fdw/pudengine"
)

// Draw draws n joint worlds. Tables that were solved apart are independent, so
// each solution has a seed of its own.
func (s *Solution) Draw(ctx context.Context, n int) (*pudengine.Worlds, error) {
	return s.DrawApart(ctx, n, 0)
}

// DrawApart is Draw for a table that is drawn piece by piece. Draws with
// different salts are independent.
func (s *Solution) DrawApart(ctx context.Context, n int, salt uint64) (*pudengine.Worlds, error) {
	const oddMultiplier = 0x9e3779b97f4a7c15
	name := fnv.New64a()
	_, _ = name.Write([]byte(s.Tables[0].Label)) // A hash takes any bytes.
	return s.Posterior.Draw(ctx, n, s.seed^name.Sum64()^salt*oddMultiplier)
}

// Salt returns a random number that depends on the seed and on table r alone.
func (s *Solution) Salt(r int) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %s", s.seed, s.Tables[r].Label))
	return binary.BigEndian.Uint64(sum[:])
}
