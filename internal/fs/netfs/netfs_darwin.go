package netfs

import "golang.org/x/sys/unix"

func networkKind(path string) string {
	var info unix.Statfs_t
	if unix.Statfs(path, &info) != nil || info.Flags&unix.MNT_LOCAL != 0 {
		return ""
	}
	return unix.ByteSliceToString(info.Fstypename[:])
}
