// Package sdkfiles hands out the SDKs and starter models that are built into the binary.
package sdkfiles

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/simrep/simrep"
)

const (
	module    = "github.com/simrep/simrep"
	goVersion = "1.26.0"
)

// Files maps relative paths, with forward slashes, to contents.
type Files map[string][]byte

// Of returns the SDK of a language: "python", "r", "c", or "go", which is a module of its own.
func Of(language string) Files {
	if language != "go" {
		return read("worker/sdk/"+language, func(string) bool { return true })
	}
	files := read(".", func(name string) bool {
		isCode := slices.Contains([]string{".go", ".s", ".h"}, path.Ext(name)) && !strings.HasSuffix(name, "_test.go")
		return isCode && !strings.HasPrefix(name, "examples/") && !strings.HasPrefix(name, "worker/sdk/c/") &&
			!strings.Contains(name, "/testdata/")
	})
	files["go.mod"] = fmt.Appendf(nil, "module %s\n\ngo %s\n", module, goVersion)
	// The copy must build with nothing to download, so it goes without the
	// package that detects vector instructions. The bits are the same without them.
	const simd = "internal/portable/simd/simd.go"
	files[simd] = bytes.Replace(files[simd], []byte("golang.org/x/sys/cpu"), []byte(module+"/internal/cpu"), 1)
	files["internal/cpu/cpu.go"] = []byte(plainCPU)
	return files
}

const plainCPU = `// Package cpu stands in for golang.org/x/sys/cpu, and reports no vector instructions.
package cpu

var X86 struct{ HasAVX2, HasFMA, HasAVX512F, HasAVX512DQ bool }
`

// Starter returns the example study and model in a language.
func Starter(language string) Files {
	return read("examples/"+language, func(string) bool { return true })
}

// GoMod returns the go.mod of a model whose copy of the Go SDK lies at a relative path.
func GoMod(sdk string) []byte {
	return fmt.Appendf(nil, "module model\n\ngo %s\n\nrequire %s v0.0.0\n\nreplace %[2]s => %s\n", goVersion, module,
		sdk)
}

func read(root string, wanted func(name string) bool) Files {
	files := Files{}
	err := fs.WalkDir(simrep.Sources(), root, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && wanted(name) {
			files[strings.TrimPrefix(name, root+"/")], err = fs.ReadFile(simrep.Sources(), name)
		}
		return err
	})
	if err != nil {
		panic(err) // the files are part of the binary
	}
	return files
}

// Under returns the files moved into a folder.
func Under(folder string, files Files) Files {
	moved := Files{}
	for name, content := range files {
		moved[path.Join(folder, name)] = content
	}
	return moved
}

// Write writes all of the files into dir, or none. It never writes over a file.
func Write(dir string, files Files) error {
	var written []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		place := filepath.Join(dir, filepath.FromSlash(name))
		if err := create(place, files[name]); err != nil {
			for _, place := range written {
				err = errors.Join(err, os.Remove(place))
			}
			return err
		}
		written = append(written, place)
	}
	return nil
}

func create(place string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(place), 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(place, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	if err := errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(place))
	}
	return nil
}
