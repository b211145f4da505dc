package program

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep"
)

// threadVariables limit OpenMP and the BLAS libraries, which would otherwise take every core in every slot.
var threadVariables = []string{
	"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS",
	"VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS",
}

// environment is the worker's without its SIMREP_ settings, then simrep's defaults, then the study's own.
func (f *folder) environment(own map[string]string) []string {
	env := map[string]string{}
	for _, entry := range os.Environ() {
		if name, value, _ := strings.Cut(entry, "="); name != "" && !strings.HasPrefix(strings.ToUpper(name), "SIMREP_") {
			env[variableKey(name)] = value
		}
	}
	for _, name := range threadVariables {
		env[name] = strconv.Itoa(f.program.CPUs)
	}
	env["PWD"] = f.dir
	env["PYTHONHASHSEED"] = "0"   // or the order of a set of strings differs between processes
	env["PYTHONUNBUFFERED"] = "1" // or a crash loses the last words
	for name, value := range own {
		env[variableKey(name)] = value
	}
	for name, sdk := range map[string]string{"PYTHONPATH": "python", "CPATH": "c"} {
		dirs := append([]string{filepath.Join(f.sdkDir(), sdk)}, filepath.SplitList(env[name])...)
		env[name] = strings.Join(dirs, string(filepath.ListSeparator))
	}
	var list []string
	for _, name := range slices.Sorted(maps.Keys(env)) {
		list = append(list, name+"="+env[name])
	}
	return list
}

func variableKey(name string) string {
	if runtime.GOOS == "windows" {
		return strings.ToUpper(name)
	}
	return name
}

// writeSDKs lays out the SDKs that a model finds by path.
func writeSDKs(dir string) error {
	for _, sdk := range []string{"python", "r", "c"} {
		files, err := fs.Sub(simrep.Sources(), "worker/sdk/"+sdk)
		if err == nil {
			err = os.CopyFS(filepath.Join(dir, sdk), files)
		}
		if err != nil {
			return fmt.Errorf("writing out the SDKs: %w", err)
		}
	}
	return nil
}

// supplyR puts simrep.R beside an R model that brings none, since R's source has no search path.
func (f *folder) supplyR() error {
	const name = "simrep.R"
	usesR := slices.ContainsFunc(slices.Concat(f.program.Files, f.program.Run), func(word string) bool {
		return strings.EqualFold(filepath.Ext(word), ".R") || strings.HasPrefix(filepath.Base(word), "Rscript")
	})
	if _, has := f.contents[name]; has || !usesR {
		return nil
	}
	f.contents[name] = source{path: filepath.Join(f.sdkDir(), "r", name)}
	return f.copy(name)
}
