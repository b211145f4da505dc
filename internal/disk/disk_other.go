//go:build !linux && !darwin && !windows

package disk

func networkKind(string) string { return "" }
