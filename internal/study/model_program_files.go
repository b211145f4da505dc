package study

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// slashed returns a written path in its clean form, with forward slashes.
func slashed(written string) string { return path.Clean(strings.ReplaceAll(written, `\`, "/")) }

// pattern reads the name of a file that a model writes. It may hold * and ?.
func (n *node) pattern() string {
	name := slashed(n.argument())
	if _, err := path.Match(name, ""); err != nil || !SafeName(name) {
		n.fail("%.80q is not a path inside the model's folder. Write one such as results/*.csv", n.raw)
	}
	n.canonical = name
	return name
}

// readProgramFiles reads `files`, and records it as the list of files that its
// folders and patterns come to.
func readProgramFiles(n *node, p *Program) {
	files := n.or("files", namedInArguments(n.r, p))
	found := &shipment{places: map[string]string{}, moved: map[string]string{}}
	for _, item := range files.items() {
		if n.r.loading() {
			found.add(item)
		} else {
			found.places[item.text()] = ""
		}
	}
	for _, item := range n.get("templates").items() {
		if n.r.loading() {
			found.add(item.templateFile())
			found.redirectOne(item.templateFile())
		}
	}
	p.Files = slices.AppendSeq([]string{}, maps.Keys(found.places))
	slices.Sort(p.Files)
	for _, name := range p.Files {
		files.addInput(name, found.places[name])
	}
	files.replace(p.Files)
	found.redirect(n.get("run"), p.Run)
	found.redirect(n.get("build"), p.Build)

	program := slashed(p.Run[0])
	relative := strings.ContainsAny(p.Run[0], `/\`) && !path.IsAbs(program) && !strings.ContainsAny(program, ":{")
	if relative && p.Build == nil && !slices.Contains(p.Files, program) && !slices.Contains(p.Files, program+".exe") {
		if place := n.r.inVirtualEnvironment(program); place != "" {
			p.Run[0] = place
			n.get("run").children[0].replace(place)
			return
		}
		n.get("run").fail("%s is not among `files`, and the model runs in a folder that holds only those. "+
			"Add it there, or give the absolute path of a program that is installed", p.Run[0])
	}
}

// inVirtualEnvironment returns the absolute path of a program that belongs to an environment
// of Python or conda, or else "". Such a program finds its packages by where it lies, so it
// is run in place, and a link is not followed.
func (r *reader) inVirtualEnvironment(written string) string {
	place, err := filepath.Abs(r.locate(written))
	if err != nil || !r.loading() {
		return ""
	}
	for _, sign := range []string{"../pyvenv.cfg", "../conda-meta", "conda-meta"} {
		if _, err := os.Stat(filepath.Join(filepath.Dir(place), sign)); err == nil {
			return place
		}
	}
	return ""
}

// namedInArguments is the default of `files`: the arguments that name a file beside the study.
func namedInArguments(r *reader, p *Program) []string {
	names := []string{}
	for _, argument := range slices.Concat(p.Build, p.Run) {
		name := slashed(argument)
		// With `build`, the program is its product, though an old one may lie here.
		if !r.loading() || !SafeName(name) || name == p.Output || slices.Contains(p.Keep, name) ||
			name == slashed(p.Run[0]) && (p.Build != nil || strings.Contains(name, "/") &&
				r.inVirtualEnvironment(name) != "") {
			continue
		}
		if info, err := os.Lstat(r.locate(name)); err == nil && info.Mode().IsRegular() {
			names = append(names, name)
		}
	}
	return names
}

// A shipment collects the files of a program's folder.
type shipment struct {
	// places maps each name in the folder to the file's path on this machine.
	places map[string]string
	// moved maps a path outside the study's folder to its name in the program's.
	moved map[string]string
}

// add takes one entry of `files`: a file, a folder or a pattern. What lies
// outside the study's folder goes by its last name alone.
func (s *shipment) add(n *node) {
	written := slashed(n.text())
	matches := []string{n.r.locate(written)}
	if _, err := os.Stat(matches[0]); err != nil {
		matches = n.r.glob(written)
		if len(matches) == 0 {
			n.failFile(cannotRead(n.r.locate(written), err))
		}
	}
	for _, match := range matches {
		name, err := filepath.Rel(n.r.inputs.dir, match)
		name = filepath.ToSlash(name)
		if err != nil || !filepath.IsLocal(name) || filepath.IsAbs(written) {
			name = filepath.Base(match)
			s.moved[path.Join(path.Dir(written), name)] = name
		}
		s.addTree(n, name, match, 0)
	}
}

// glob matches as a shell does, leaving out hidden files. The name of the study's folder is no pattern.
func (r *reader) glob(pattern string) (matches []string) {
	root, rest := "", pattern
	for !fs.ValidPath(rest) || filepath.IsAbs(rest) {
		step, after, ok := strings.Cut(rest, "/")
		if !ok {
			return nil
		}
		root, rest = root+step+"/", after
	}
	root = r.locate(root)
	names, _ := fs.Glob(os.DirFS(root), rest) // a bad pattern matches nothing
	for _, name := range names {
		if !incidental(name) || strings.HasPrefix(path.Base(rest), ".") {
			matches = append(matches, filepath.Join(root, name))
		}
	}
	return matches
}

// incidental reports whether a file is one that tools leave about. Such files
// come and go, and would make an unchanged model look changed.
func incidental(name string) bool {
	base := path.Base(name)
	return strings.HasPrefix(base, ".") || base == "__pycache__" || name == "runs"
}

func (s *shipment) addTree(n *node, name, place string, depth int) {
	info, err := os.Stat(place)
	switch {
	case n.r.failed():
	case err != nil:
		n.failFile(cannotRead(place, err))
	case depth > maxDepth:
		n.fail("its folders are nested more than %d deep. Look for a link that leads back into them", maxDepth)
	case info.IsDir():
		s.addFolder(n, name, place, depth)
	case s.places[name] != "" && s.places[name] != place:
		n.fail("%s and %s would both be %s in the model's folder. Rename one", s.places[name], place, name)
	case len(s.places) >= maxInputFiles:
		n.fail("comes to more than %d files. Name a large install under `requires` instead", maxInputFiles)
	default:
		s.places[name] = place
	}
}

func (s *shipment) addFolder(n *node, name, place string, depth int) {
	entries, err := os.ReadDir(place)
	if err != nil {
		n.failFile(cannotRead(place, err))
	}
	for _, entry := range entries {
		inner, at := path.Join(name, entry.Name()), filepath.Join(place, entry.Name())
		if !incidental(inner) && !isRunFolder(at) {
			s.addTree(n, inner, at, depth+1)
		}
	}
}

func isRunFolder(dir string) bool {
	has := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	return has("manifest.json") && has("replications.csv")
}

// redirect points the arguments that name a moved file at its new place.
func (s *shipment) redirect(n *node, arguments []string) {
	for i := range arguments {
		s.redirectOne(n.children[i])
		arguments[i] = n.children[i].raw
	}
}

func (s *shipment) redirectOne(n *node) {
	written := slashed(n.raw)
	for from := written; from != path.Dir(from); from = path.Dir(from) {
		if name, ok := s.moved[from]; ok {
			n.replace("./" + name + strings.TrimPrefix(written, from))
			return
		}
	}
}

// A Requirement is a file or folder that each worker must have, with this content, at this path.
type Requirement struct {
	Path   string `json:"path"`
	Sha256 string `json:"sha256"`
}

func readRequirements(n *node) (list []Requirement) {
	for _, item := range n.items() {
		if !item.isMap() && n.r.loading() {
			item.replace(hashRequirement(item))
		}
		item.keys("path", "sha256")
		required := Requirement{item.get("path").text(), item.get("sha256").text()}
		if !hexHash.MatchString(required.Sha256) {
			item.get("sha256").fail("must be 64 hexadecimal digits. Give the path alone to have it computed")
		}
		list = append(list, required)
	}
	return list
}

func hashRequirement(n *node) (required Requirement) {
	place, err := filepath.Abs(n.r.locate(n.text()))
	n.check(err)
	if n.r.failed() {
		return required
	}
	required.Path = place
	required.Sha256, err = HashTree(place)
	if err != nil {
		n.failFile(err)
	}
	return required
}

// HashTree returns the SHA-256, in hex, of a file's content, or of a folder's
// names and contents. Inside a folder a link counts by where it points, and
// Python's caches, which come with use, do not count.
func HashTree(root string) (string, error) {
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		f, err := HashFile(root)
		return f.GetSha256(), err
	}
	var parts [][]byte
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		place := filepath.Join(root, name)
		switch {
		case err != nil:
			return cannotRead(place, err)
		case entry.IsDir() && entry.Name() == "__pycache__":
			return fs.SkipDir
		case entry.Type().IsRegular():
			f, err := HashFile(place)
			parts = append(parts, []byte(name), []byte(f.GetSha256()))
			return err
		case entry.Type()&fs.ModeSymlink != 0:
			target, err := os.Readlink(place)
			parts = append(parts, []byte(name), fmt.Append(nil, "link to ", target))
			return err
		}
		return nil
	})
	return hashOf(parts...), err
}
