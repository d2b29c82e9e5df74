//go:build !linux

package memory

// Expect prepares the heap for about so many bytes, which only Linux needs.
func Expect(int) {}
