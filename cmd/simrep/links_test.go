package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

var (
	codeSpan     = regexp.MustCompile("`[^`\n]*`")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.+)$`)
	firstCell    = regexp.MustCompile(`(?m)^\|[^|]*`)
	warningCode  = regexp.MustCompile(`(?m)^\t(\w+) += "(.+)"`)
	warningUse   = regexp.MustCompile(`warning\.(\w+)`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
)

// TestManualLinks follows every relative link, and wants every page within reach of the README.
func TestManualLinks(t *testing.T) {
	root := os.DirFS(testenv.Root(t))
	prose := func(page string) string { return codeBlock.ReplaceAllString(readPage(t, root, page), "") }
	reached := map[string]bool{"README.md": true}
	for queue := []string{"README.md"}; len(queue) > 0; queue = queue[1:] {
		page := queue[0]
		for _, link := range markdownLink.FindAllStringSubmatch(codeSpan.ReplaceAllString(prose(page), ""), -1) {
			if strings.Contains(link[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(link[1], "#")
			target := page
			if file != "" {
				target = path.Join(path.Dir(page), file)
			}
			if _, err := fs.Stat(root, target); err != nil {
				t.Errorf("%s links to %s: %v", page, link[1], err)
				continue
			}
			if anchor != "" && !hasAnchor(prose(target), anchor) {
				t.Errorf("%s links to %s, which has no such heading", page, link[1])
			}
			if path.Ext(target) == ".md" && !reached[target] {
				reached[target], queue = true, append(queue, target)
			}
		}
	}
	for _, page := range manualPages(root) {
		if !reached[page] {
			t.Errorf("no link leads to %s", page)
		}
	}
}

// TestManualNamesEveryPackage wants each package on a page of the internals.
func TestManualNamesEveryPackage(t *testing.T) {
	root := os.DirFS(testenv.Root(t))
	architecture := readPage(t, root, "docs/internals/architecture.md")
	coordinator := readPage(t, root, "docs/internals/coordinator.md")
	packages := map[string]bool{}
	for _, file := range sourceFiles(t, root, ".go") {
		packages[path.Dir(file)] = true
	}
	for name := range packages {
		page := architecture
		if inner, ok := strings.CutPrefix(name, "coordinator/internal/"); ok {
			page, name = coordinator, inner
		}
		if !strings.Contains(page, "`"+name+"`") {
			t.Errorf("the internals do not name the package %s", name)
		}
	}
}

// TestManualListsEveryWarning holds the page of warnings against the codes that simrep and its SDKs raise.
func TestManualListsEveryWarning(t *testing.T) {
	root := os.DirFS(testenv.Root(t))
	var sources strings.Builder
	for _, file := range sourceFiles(t, root, ".go", ".py", ".R", ".h") {
		if path.Dir(file) != "internal/warning" {
			sources.WriteString(readPage(t, root, file))
		}
	}
	used := map[string]bool{}
	for _, name := range warningUse.FindAllStringSubmatch(sources.String(), -1) {
		used[name[1]] = true
	}
	listed := map[string]bool{}
	for _, row := range firstCell.FindAllString(readPage(t, root, "docs/reference/warnings.md"), -1) {
		for _, code := range codeSpan.FindAllString(row, -1) {
			listed[strings.Trim(code, "`")] = true
		}
	}
	for _, constant := range warningCode.FindAllStringSubmatch(readPage(t, root, "internal/warning/codes.go"), -1) {
		name, code := constant[1], constant[2]
		raised := used[name] || strings.Contains(sources.String(), `"`+code+`"`)
		if raised && !listed[code] {
			t.Errorf("docs/reference/warnings.md has no row for %s", code)
		}
		delete(listed, code)
	}
	for code := range listed {
		if !strings.Contains(sources.String(), `"`+code+`"`) {
			t.Errorf("docs/reference/warnings.md lists %s, which nothing raises", code)
		}
	}
}

func readPage(t *testing.T, root fs.FS, name string) string {
	t.Helper()
	text, err := fs.ReadFile(root, name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// sourceFiles lists the product's files with those endings, without its tests and examples.
func sourceFiles(t *testing.T, root fs.FS, endings ...string) (files []string) {
	t.Helper()
	for _, top := range []string{"cmd", "coordinator", "engine", "internal", "proto", "rngstreams", "worker"} {
		err := fs.WalkDir(root, top, func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case entry.Name() == "testdata":
				return fs.SkipDir
			case slices.Contains(endings, path.Ext(name)) && !strings.HasSuffix(name, "_test.go"):
				files = append(files, name)
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return files
}

// manualPages lists every page under docs.
func manualPages(root fs.FS) []string {
	top, _ := fs.Glob(root, "docs/*.md") // the patterns are well formed
	below, _ := fs.Glob(root, "docs/*/*.md")
	return append(top, below...)
}

// hasAnchor names headings as GitHub does.
func hasAnchor(page, anchor string) bool {
	for _, h := range heading.FindAllStringSubmatch(page, -1) {
		if strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor {
			return true
		}
	}
	return false
}
