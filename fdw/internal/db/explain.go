package db

import (
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// explained is an error with a better message.
type explained struct {
	message string
	cause   error
}

func (e explained) Error() string { return e.message }
func (e explained) Unwrap() error { return e.cause }

// Explain words an error from the server for a user: with its hint, and without
// its severity and code. It returns any other error as it is.
func Explain(err error) error {
	server, ok := errors.AsType[*pgconn.PgError](err)
	if !ok {
		return err
	}
	message := server.Message
	if server.Hint != "" {
		message += ". " + server.Hint
	}
	return explained{strings.Replace(err.Error(), server.Error(), message, 1), err}
}
