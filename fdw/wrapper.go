package fdw

import (
	"context"
	"io"

	"github.com/pud-fdw/pud-fdw/fdw/internal/live"
)

// ServeWrapper answers one request of the pud_fdw extension, which has started
// this process with pipes to in and out. It needs no connection. An error in
// the work goes to the extension; the one returned is about the pipes.
func ServeWrapper(ctx context.Context, in io.Reader, out io.Writer) error {
	return live.Serve(ctx, in, out)
}
