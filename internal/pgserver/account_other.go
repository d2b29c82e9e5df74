//go:build !unix

package pgserver

import (
	"errors"
	"os"
	"syscall"
)

// Without process groups the server could outlive its parent, so none is started.
type account struct{ name string }

func serverAccount() (account, error) {
	return account{}, errors.New("this needs Linux, macOS or another Unix; on Windows, use WSL")
}

func (account) tempDir() string                  { return os.TempDir() }
func (account) own(string) error                 { return nil }
func (account) inGroup(int) *syscall.SysProcAttr { return nil }
func newGroup() *syscall.SysProcAttr             { return nil }
