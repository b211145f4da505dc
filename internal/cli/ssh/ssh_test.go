package ssh

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func describe(hosts []Host) string {
	var words []string
	for _, h := range hosts {
		words = append(words, fmt.Sprint(h.commandLine(), "/", h.Slots))
	}
	return strings.Join(words, ", ")
}

func TestHostsAreRead(t *testing.T) {
	for list, want := range map[string]string{
		"a,user@b/8":                    "a/0, user@b/8",
		" a , b.example.org, ":          "a/0, b.example.org/0",
		"a/1,b,a/1,b":                   "a/2, b/0",
		"me@corp@a:2222/4,ssh://b:22":   "-p 2222 me@corp@a/4, -p 22 b/0",
		"::1,[fe80::1%eth0]:22,[::2]/3": "::1/0, -p 22 fe80::1%eth0/0, ::2/3",
	} {
		if hosts, err := ParseHosts(list); err != nil || describe(hosts) != want {
			t.Errorf("%q gives %q, %v", list, describe(hosts), err)
		}
	}
}

func TestNoHostIsTakenForAnOptionOrACommand(t *testing.T) {
	for _, list := range []string{
		"", ",", "-v", "-oPort=1", "me@-v", "-l@a", "a;true", "a b", "$(true)", "`true`", "a'b", "a\nb", "[-v]", "[a",
		"fe80::1%$x", "a/0", "a/x", "8/a", "a/4097", "a:", "a:70000", "me@", "@", strings.Repeat("a", 201),
	} {
		if hosts, err := ParseHosts(list); err == nil {
			t.Errorf("%q gives %q", list, describe(hosts))
		}
	}
}

func TestAFileOfHostsIsReadAsPeopleSaveIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hosts.txt")
	read := func(text string) (string, error) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		hosts, err := ParseHosts("@" + path)
		return describe(hosts), err
	}
	for _, text := range []string{
		"a\nb/2", "\ufeff# lab\r\n\r\na  # old\r\n\tb/2\u00a0\r\n", "a\rb/2\r", "a,b/2\n",
		"\xff\xfea\x00\n\x00b\x00/\x002\x00",
	} {
		if got, err := read(text); err != nil || got != "a/0, b/2" {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
	var many strings.Builder
	for i := range MaxHosts + 1 {
		fmt.Fprintf(&many, "n%d\n", i)
	}
	for text, want := range map[string]string{
		"# none\n": "names no host", "a\nb slots=2\n": "line 2", many.String(): "the limit",
		strings.Repeat("a\n", maxFileBytes): "the limit",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q gives %v", text, err)
		}
	}
}

// noisy writes a shell's chatter, with parts of the mark, round each piece.
type noisy struct{ bytes.Buffer }

func (n *noisy) Write(piece []byte) (int, error) {
	n.WriteString("hello zMA z")
	return n.Buffer.Write(piece)
}

func TestFramesSurviveChatter(t *testing.T) {
	var wire noisy
	sent := bytes.Repeat([]byte("zMARK#\x00\x01 data"), 1000)
	if _, err := (frameWriter{&wire, "zMARK"}).Write(sent); err != nil {
		t.Fatal(err)
	}
	r := frameReader{r: bufio.NewReader(io.MultiReader(strings.NewReader("no end of linezMARK send\n"), &wire)),
		mark: "zMARK"}
	if line, _, err := r.next(); line != "send" || err != nil {
		t.Fatalf("the line is %q, %v", line, err)
	}
	var received []byte
	for _, data, err := r.next(); err == nil; _, data, err = r.next() {
		received = append(received, data...)
	}
	if !bytes.Equal(received, sent) {
		t.Errorf("%d bytes of %d came through", len(received), len(sent))
	}
}
