package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

var (
	codeSpan     = regexp.MustCompile("`[^`\n]*`")
	markdownLink = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.+)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
)

// TestManualLinks follows every relative link, and wants every page within reach of the README.
func TestManualLinks(t *testing.T) {
	root := os.DirFS(testenv.Root(t))
	prose := func(page string) string {
		text, err := fs.ReadFile(root, page)
		if err != nil {
			t.Fatal(err)
		}
		return codeBlock.ReplaceAllString(strings.ReplaceAll(string(text), "\r\n", "\n"), "")
	}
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
