package program

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/simrep/simrep/internal/sdkfiles"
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
		if name, value, _ := strings.Cut(entry, "="); name != "" &&
			!strings.HasPrefix(strings.ToUpper(name), "SIMREP_") {
			env[variableKey(name)] = value
		}
	}
	for _, name := range threadVariables {
		env[name] = strconv.Itoa(f.program.CPUs)
	}
	env["PWD"] = f.dir
	env["TMPDIR"] = f.tempDir()   // or what a killed model has there stays for ever
	env["PYTHONHASHSEED"] = "0"   // or the order of a set of strings differs between processes
	env["PYTHONUNBUFFERED"] = "1" // or a crash loses the last words
	for name, value := range own {
		env[variableKey(name)] = value
	}
	for name, sdk := range map[string]string{"PYTHONPATH": "python", "CPATH": "c"} {
		dir := filepath.Join(f.sdkDir(), sdk)
		if strings.ContainsRune(dir, filepath.ListSeparator) { // a search path has no way to quote it
			dir = filepath.Join("..", filepath.Base(f.sdkDir()), sdk)
		}
		dirs := append([]string{dir}, filepath.SplitList(env[name])...)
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

// supplySDKs writes out the SDKs. Python and C find theirs by a search path. R
// and Go have none, so a model that brings no simrep.R or go.mod is given one.
func (f *folder) supplySDKs() error {
	words := slices.Concat(f.program.Files, f.program.Run, f.program.Build)
	needs := func(file string, sign func(base string) bool) bool {
		_, has := f.contents[file]
		return !has && slices.ContainsFunc(words, func(word string) bool { return sign(filepath.Base(word)) })
	}
	files := map[string][]byte{}
	for _, language := range []string{"python", "c", "r"} {
		maps.Copy(files, sdkfiles.Under(language, sdkfiles.Of(language)))
	}
	if needs("simrep.R", func(base string) bool {
		return strings.EqualFold(filepath.Ext(base), ".R") || base == "Rscript"
	}) {
		f.contents["simrep.R"] = source{path: filepath.Join(f.sdkDir(), "r", "simrep.R")}
	}
	if needs("go.mod", func(base string) bool { return base == "go" }) {
		maps.Copy(files, sdkfiles.Under("go", sdkfiles.Of("go")))
		files["model.mod"] = sdkfiles.GoMod("../sdk/go")
		f.contents["go.mod"] = source{path: filepath.Join(f.sdkDir(), "model.mod")}
	}
	if err := sdkfiles.Write(f.sdkDir(), files); err != nil {
		return fmt.Errorf("writing out the SDKs: %w", err)
	}
	return nil
}
