package report

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/simrep/simrep/internal/ui/escape"
)

//go:embed page
var pageFiles embed.FS

// Templates are parsed at first use, so that commands without a page do not pay for them.
var (
	reportLayout = sync.OnceValue(func() layout { return newLayout("report") })
	liveLayout   = sync.OnceValue(func() layout { return newLayout("live") })
)

// A layout is a page's template, with its style and script inside it.
type layout struct{ *template.Template }

func newLayout(name string) layout {
	script := pageFile(name + ".js")
	hash := sha256.Sum256([]byte(script))
	// Should quoting ever fail, the policy still lets no other script run and nothing leave.
	policy := fmt.Sprintf("default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; "+
		"script-src 'sha256-%s'; base-uri 'none'; form-action 'none'",
		base64.StdEncoding.EncodeToString(hash[:]))
	return layout{template.Must(template.New(name).Funcs(template.FuncMap{
		"policy":   func() string { return policy },
		"style":    func() template.CSS { return template.CSS(pageFile("common.css") + pageFile(name+".css")) },
		"script":   func() template.JS { return template.JS(script) },
		"svg":      func(drawn string) template.HTML { return template.HTML(drawn) }, // chart has quoted its text
		"name":     escape.Terminal,
		"lines":    escape.Lines,
		"message":  message,
		"sentence": sentence,
		"odd":      func(i int) bool { return i%2 == 1 },
	}).Parse(pageFile(name + ".html")))}
}

// keyword is how a message marks a key or a flag.
var keyword = regexp.MustCompile("`([^`\n]+)`")

// message quotes one of simrep's messages, and sets its keywords as code.
func message(text string) template.HTML {
	return template.HTML(keyword.ReplaceAllString(template.HTMLEscapeString(escape.Lines(text)), "<code>$1</code>"))
}

func pageFile(name string) string {
	data, err := pageFiles.ReadFile("page/" + name)
	if err != nil {
		panic(err)
	}
	// A browser hashes a script with plain line ends, whatever the checkout gave it.
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func (l layout) write(w io.Writer, part string, data any) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	if err := l.ExecuteTemplate(buffered, part, data); err != nil {
		return err
	}
	return buffered.Flush()
}
