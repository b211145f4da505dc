package charset

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingAndLineEndGivesTheCleanText(t *testing.T) {
	const clean = "café;Größe €\n1,5;2\n\n3;4\n"
	encodings := map[string]encoding.Encoding{
		"utf-8":         unicode.UTF8,
		"utf-8 mark":    unicode.UTF8BOM,
		"utf-16le":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf-16be":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf-16le mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf-32le":      utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"utf-32be":      utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"utf-32le mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"utf-32be mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"windows-1252":  charmap.Windows1252,
	}
	for name, e := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			raw, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(clean, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(raw); got != clean || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
}

func TestOddFiles(t *testing.T) {
	for _, c := range []struct{ raw, codePage, want string }{
		{"", "", ""},
		{"\ufeffa\n\ufeffb\n\x1a", "", "a\nb\n"},
		{"caf\xe9\ncafé\n", "", "café\ncafé\n"},
		{"\xe2\xf0\xe5\xec\xff\n", "windows-1251", "время\n"},
		{"время\n", "windows-1251", "время\n"},
	} {
		if got, err := DecodeString(c.raw, c.codePage); got != c.want || err != nil {
			t.Errorf("%q: got %q, %v; want %q", c.raw, got, err, c.want)
		}
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for raw, want := range map[string]string{
		"PK\x03\x04abc":           "zip archive",
		"\x1f\x8b\x08":            "gzip",
		`{\rtf1\ansi`:             "rich text",
		"first\nsecond \x00 line": "line 2",
		"\xff\xfea\x00b":          "middle of a character",
		strings.Repeat("\x00", 8): "binary",
	} {
		if _, err := Decode([]byte(raw)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", raw, err, want)
		}
	}
	if CheckCodePage("klingon") == nil {
		t.Error("an unknown encoding was accepted")
	}
}
