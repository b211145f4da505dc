package environment

import (
	"crypto/sha256"
	"debug/elf"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	digestBytes = 8
	// In a package, a file above sampledBytes counts by its size and by sampleBytes at each end. Such
	// files are compiled libraries, which start with a hash of their build, and may come to gigabytes.
	sampledBytes = 1 << 20
	sampleBytes  = 64 << 10
	maxLibraries = 200
)

var codeEndings = strings.Fields(".py .pyd .r .rdb .so .dylib .dll .exe .jar .class .sh .jl .m .pl .rb .js .lua .tcl")

// HasCodeEnding reports whether a file's name is that of a script, a program or a library.
func HasCodeEnding(name string) bool {
	return slices.Contains(codeEndings, strings.ToLower(filepath.Ext(name))) || strings.Contains(name, ".so.")
}

// IsCode reports whether there is a script, a program or a library at a path.
func IsCode(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	if HasCodeEnding(path) {
		return true
	}
	// On some disks every file has its run bit, a model's log included.
	start := make([]byte, 4)
	if file, err := os.Open(path); err == nil {
		_, _ = file.Read(start) // a shorter file is no code
		_ = file.Close()
	}
	return string(start[:2]) == "#!" || slices.Contains([]string{elf.ELFMAG, "\xcf\xfa\xed\xfe"}, string(start))
}

// A Hasher hashes each file once for as long as it seems unchanged, and each
// package once. The zero value is ready, and it is safe for concurrent use.
type Hasher struct {
	mu    sync.Mutex
	known map[string]*hashed
}

type hashed struct {
	info   fs.FileInfo
	digest string
	// needs and search are the libraries that an ELF file names, and the folders in which it looks for them.
	needs, search []string
}

// Digest returns the hash of a file, or of the code in a package's folder. A file that has been
// written since it was loaded gets a digest that matches no content, since its code is no longer there.
func (h *Hasher) Digest(path string, loaded time.Time) string {
	entry := h.entry(path)
	if entry == nil {
		return "unreadable"
	}
	if written := entry.info.ModTime(); !entry.info.IsDir() && written.After(loaded) && written.Before(time.Now()) {
		return "before-" + entry.digest
	}
	return entry.digest
}

// Libraries returns the shared libraries that an executable finds in the given
// folders or in those that it names itself, and the libraries that these find.
func (h *Hasher) Libraries(path string, folders []string) []string {
	found := []string{path}
	for i := 0; i < len(found) && i < maxLibraries; i++ {
		entry := h.entry(found[i])
		if entry == nil {
			continue
		}
		for _, name := range entry.needs {
			if place := findLibrary(name, slices.Concat(folders, entry.search)); place != "" &&
				!slices.Contains(found, place) {
				found = append(found, place)
			}
		}
	}
	return found[1:]
}

func findLibrary(name string, folders []string) string {
	if filepath.IsAbs(name) {
		return name
	}
	for _, folder := range folders {
		place := filepath.Join(folder, name)
		if _, err := os.Stat(place); err == nil && filepath.IsAbs(place) {
			return place
		}
	}
	return ""
}

func (h *Hasher) entry(path string) *hashed {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() && !info.Mode().IsRegular() {
		return nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if was := h.known[path]; was != nil && was.describes(info) {
		return was
	}
	// A model's own executable has a new path in each replication, and is still the same file.
	for place, was := range h.known {
		if !info.IsDir() && was.describes(info) && filepath.Base(place) == filepath.Base(path) {
			return was
		}
	}
	entry := &hashed{info: info}
	sum := sha256.New()
	if info.IsDir() {
		hashPackage(sum, path)
	} else {
		hashFile(sum, path, false)
		entry.needs, entry.search = dynamicSection(path)
	}
	entry.digest = hex.EncodeToString(sum.Sum(nil)[:digestBytes])
	if h.known == nil || len(h.known) > 2*MaxComponents {
		h.known = map[string]*hashed{}
	}
	h.known[path] = entry
	return entry
}

func (e *hashed) describes(info fs.FileInfo) bool {
	return os.SameFile(e.info, info) &&
		(info.IsDir() || e.info.Size() == info.Size() && e.info.ModTime().Equal(info.ModTime()))
}

// hashPackage leaves out caches and tests, and what it cannot read.
func hashPackage(sum io.Writer, root string) {
	_ = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && (entry.Name() == "__pycache__" || entry.Name() == "tests"):
			return fs.SkipDir
		case !entry.IsDir() && HasCodeEnding(name):
			_, _ = fmt.Fprintf(sum, "%q", name)
			hashFile(sum, filepath.Join(root, name), true)
		}
		return nil
	})
}

// hashFile ignores errors: a file that cannot be read differs from one that can.
func hashFile(sum io.Writer, path string, maySample bool) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	if size := info.Size(); maySample && size > sampledBytes && filepath.Ext(path) != ".py" &&
		filepath.Ext(path) != ".rdb" {
		_, _ = fmt.Fprint(sum, size)
		_, _ = io.Copy(sum, io.NewSectionReader(file, 0, sampleBytes))
		_, _ = io.Copy(sum, io.NewSectionReader(file, size-sampleBytes, sampleBytes))
		return
	}
	_, _ = io.Copy(sum, file)
}

// dynamicSection returns nothing for a file that is not ELF.
func dynamicSection(path string) (needs, search []string) {
	file, err := elf.Open(path)
	if err != nil {
		return nil, nil
	}
	defer func() { _ = file.Close() }()
	needs, _ = file.ImportedLibraries()
	resolved, _ := filepath.EvalSymlinks(path)
	origin := strings.NewReplacer("$ORIGIN", filepath.Dir(resolved), "${ORIGIN}", filepath.Dir(resolved))
	for _, tag := range []elf.DynTag{elf.DT_RPATH, elf.DT_RUNPATH} {
		lists, _ := file.DynString(tag)
		for _, list := range lists {
			search = append(search, strings.Split(origin.Replace(list), ":")...)
		}
	}
	return needs, search
}
