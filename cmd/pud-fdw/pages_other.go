//go:build !linux

package main

// preferHugePages has a meaning only on Linux.
func preferHugePages() {}
