package worker

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// DefaultSlots returns the number of CPUs that this process may really use:
// those in its affinity mask, or fewer under a Linux control group's quota.
func DefaultSlots() int {
	// GOMAXPROCS also heeds the quota, but is never under 2 and misses a parent group's.
	return min(slotsWithin(os.DirFS("/"), runtime.NumCPU()), MaxSlots)
}

// slotsWithin rounds the tightest quota of this process's groups and their parents up to whole CPUs.
func slotsWithin(root fs.FS, cpus int) int {
	limit := float64(cpus)
	membership, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(membership)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		mount, files := "sys/fs/cgroup", []string{"cpu.max"}
		if slices.Contains(strings.Split(fields[1], ","), "cpu") {
			mount, files = "sys/fs/cgroup/cpu", []string{"cpu.cfs_quota_us", "cpu.cfs_period_us"}
		} else if fields[1] != "" {
			continue
		}
		// In a container the group's own folder may be the mount itself, which the walk upward reaches.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			limit = min(limit, quota(root, path.Join(mount, group), files))
			if group == "/" {
				break
			}
		}
	}
	return max(int(math.Ceil(limit)), 1)
}

// quota returns a group's CPU time per unit of time; without a quota it is infinite.
func quota(root fs.FS, dir string, files []string) float64 {
	var numbers []float64
	for _, name := range files {
		text, _ := fs.ReadFile(root, path.Join(dir, name))
		for field := range strings.FieldsSeq(string(text)) {
			if n, err := strconv.ParseUint(field, 10, 64); err == nil && n > 0 {
				numbers = append(numbers, float64(n))
			}
		}
	}
	if len(numbers) != 2 {
		return math.Inf(1)
	}
	return numbers[0] / numbers[1]
}
