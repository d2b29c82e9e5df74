package pgserver

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/jackc/pgx/v5"
)

// CreateRole creates a login role without any special right, and returns its password.
func (s *Server) CreateRole(ctx context.Context, name string) (password string, err error) {
	password = rand.Text()
	if err := s.exec(ctx, fmt.Sprintf("CREATE ROLE %s LOGIN PASSWORD '%s'", quote(name), password)); err != nil {
		return "", fmt.Errorf("create role %s: %w", name, err)
	}
	return password, nil
}

// CreateDatabase creates a database and an ordinary role of the same name that
// owns it, as a managed service would, and returns that role's connection URL.
// The clauses, if any, are appended to CREATE DATABASE.
func (s *Server) CreateDatabase(ctx context.Context, name, clauses string) (url string, err error) {
	password, err := s.CreateRole(ctx, name)
	if err != nil {
		return "", err
	}
	if err := s.exec(ctx, fmt.Sprintf("CREATE DATABASE %[1]s OWNER %[1]s %[2]s", quote(name), clauses)); err != nil {
		return "", fmt.Errorf("create database %s: %w", name, err)
	}
	return s.URLAs(name, password, name), nil
}

// DropDatabase drops a database, ending its sessions.
func (s *Server) DropDatabase(ctx context.Context, name string) error {
	if err := s.exec(ctx, fmt.Sprintf("DROP DATABASE IF EXISTS %s WITH (FORCE)", quote(name))); err != nil {
		return fmt.Errorf("drop database %s: %w", name, err)
	}
	return nil
}

func quote(name string) string { return pgx.Identifier{name}.Sanitize() }
