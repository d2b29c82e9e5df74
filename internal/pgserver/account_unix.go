//go:build unix

package pgserver

import (
	"errors"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
)

// An account is who the server runs as. Postgres refuses to run as root, so
// root borrows an unprivileged account; everyone else is themselves.
type account struct {
	name     string
	borrowed *syscall.Credential
}

func serverAccount() (account, error) {
	if os.Geteuid() != 0 {
		return account{name: "the current user"}, nil
	}
	for _, name := range []string{"postgres", "nobody"} {
		u, err := user.Lookup(name)
		if err != nil {
			continue
		}
		uid, uidErr := strconv.ParseUint(u.Uid, 10, 32)
		gid, gidErr := strconv.ParseUint(u.Gid, 10, 32)
		if uidErr == nil && gidErr == nil {
			return account{name: name, borrowed: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}, nil
		}
	}
	return account{}, errors.New("the server cannot run as root, and there is no account named postgres or nobody")
}

// tempDir returns the user's temporary directory, unless a borrowed account
// could not enter it.
func (a account) tempDir() string {
	if a.borrowed == nil {
		return os.TempDir()
	}
	for dir := os.TempDir(); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil && info.Mode()&0o001 == 0 {
			return "/tmp"
		}
	}
	return os.TempDir()
}

func (a account) own(path string) error {
	if a.borrowed == nil {
		return nil
	}
	return os.Lchown(path, int(a.borrowed.Uid), int(a.borrowed.Gid))
}

func (a account) inGroup(leader int) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pgid: leader, Credential: a.borrowed}
}

func newGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
