//go:build !linux && !darwin && !windows

package netfs

func networkKind(string) string { return "" }
