// Package charset turns a file, as editors, shells and spreadsheets save it, into
// UTF-8 with "\n" line ends. Every reader of users' text goes through it.
package charset

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sniffBytes is how much of a file's start tells its kind.
const sniffBytes = 4096

const byteOrderMark = "\ufeff"

// Decode returns the text in data, with line numbers unchanged. It reads UTF-8,
// UTF-16 and UTF-32, with or without a byte-order mark, and takes any other
// text for Windows-1252. An error does not name the file.
func Decode(data []byte) (string, error) {
	return DecodeString(string(data), "")
}

// DecodeString is Decode for raw bytes held in a string, which it returns
// without a copy when they are clean. If codePage is not empty, it names the
// encoding of text that is not Unicode, such as "windows-1251" or "shift_jis".
func DecodeString(raw, codePage string) (string, error) {
	legacy, err := lookUp(codePage)
	if err != nil {
		return "", err
	}
	if err := refuseKnownFormat(raw); err != nil {
		return "", err
	}
	s := raw
	if wide, unit := wideEncoding(raw); wide != nil {
		if len(raw)%unit != 0 {
			return "", fmt.Errorf(
				"the file is UTF-%d text that ends in the middle of a character; copy or save it again", 8*unit)
		}
		s, err = wide.NewDecoder().String(raw)
		if err != nil {
			return "", fmt.Errorf("the file is not valid UTF-%d: %w; save it as UTF-8", 8*unit, err)
		}
	}
	return decodeLines(s, 0, legacy)
}

// IsNarrow reports whether a file that starts with head can be decoded a few lines at a time, with DecodeLines.
func IsNarrow(head string) bool {
	wide, _ := wideEncoding(head)
	return wide == nil && refuseKnownFormat(head) == nil
}

// DecodeLines is Decode for some whole lines of a narrow file, below the given number of others.
func DecodeLines(raw string, above int) (string, error) { return decodeLines(raw, above, nil) }

func decodeLines(s string, above int, legacy encoding.Encoding) (string, error) {
	s = cleanLines(s)
	if err := refuseControls(s, above); err != nil {
		return "", err
	}
	if utf8.ValidString(s) {
		return s, nil
	}
	return fromCodePage(s, legacy)
}

// CheckCodePage reports whether DecodeString knows the encoding.
func CheckCodePage(name string) error {
	_, err := lookUp(name)
	return err
}

func lookUp(codePage string) (encoding.Encoding, error) {
	if codePage == "" {
		return nil, nil
	}
	e, err := htmlindex.Get(codePage)
	if err != nil {
		return nil, fmt.Errorf("unknown encoding %q; use a name such as windows-1252, windows-1251, shift_jis or gbk",
			codePage)
	}
	return e, nil
}

// wideEncoding recognises UTF-16 and UTF-32 and gives the bytes in a code unit.
func wideEncoding(raw string) (encoding.Encoding, int) {
	// Without a mark, the zero high bytes of digits, punctuation and line ends
	// give the encoding away, whatever the language of the rest.
	head := raw[:min(len(raw), sniffBytes)]
	var zeros [4]int
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%4]++
		}
	}
	even, odd, quads := zeros[0]+zeros[2], zeros[1]+zeros[3], len(head)/4
	wide32 := func(high, low int) bool { return quads > 0 && zeros[high] >= quads && 2*zeros[low] < quads }
	wide16 := func(high, low int) bool { return 8*high > len(head) && 8*low < high }
	switch {
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(raw, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	case strings.HasPrefix(raw, "\xff\xfe"), wide16(odd, even):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2
	case strings.HasPrefix(raw, "\xfe\xff"), wide16(even, odd):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2
	case wide32(3, 0) && 2*zeros[2] > quads:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4
	case wide32(0, 3) && 2*zeros[1] > quads:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4
	}
	return nil, 1
}

// cleanLines unifies line ends, and drops byte-order marks (files joined end to
// end have several) and the end-of-file mark of DOS programs.
func cleanLines(s string) string {
	if strings.Contains(s, "\r") {
		// CR CR LF comes from writing CR LF through a Windows text stream.
		s = strings.ReplaceAll(s, "\r\r\n", "\n")
		s = strings.ReplaceAll(s, "\r\n", "\n")
		s = strings.ReplaceAll(s, "\r", "\n")
	}
	for strings.HasPrefix(s, byteOrderMark) {
		s = s[len(byteOrderMark):]
	}
	s = strings.ReplaceAll(s, "\n"+byteOrderMark, "\n")
	return strings.TrimRight(s, "\x1a")
}

func refuseKnownFormat(raw string) error {
	for _, f := range []struct{ magic, problem string }{
		{"PK\x03\x04", "a zip archive or an Office document, not text; unpack it or save it as plain text"},
		{"\xd0\xcf\x11\xe0", "an old or password-protected Office document, not text; save it as plain text"},
		{"\x1f\x8b", "compressed with gzip; unpack it first"},
		{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
		{"%PDF-", "a PDF document, not text; save it as plain text"},
		{`{\rtf`, "rich text (RTF); save it as plain text"},
		{"\x93NUMPY", "a NumPy array, not text; write it with numpy.savetxt"},
		{"PAR1\x15", "a Parquet table, not text; export it as CSV"},
	} {
		if strings.HasPrefix(raw, f.magic) {
			return errors.New("the file is " + f.problem)
		}
	}
	return nil
}

// refuseControls rejects control characters, but for blanks and the escape that starts a terminal colour.
func refuseControls(s string, above int) error {
	for i := range len(s) {
		if c := s[i]; c < ' ' && (c < '\t' || c > '\r') && c != 0x1b {
			line := above + 1 + strings.Count(s[:i], "\n")
			return fmt.Errorf("the file is binary or damaged (line %d holds the byte 0x%02x); save it as UTF-8 text",
				line, c)
		}
	}
	return nil
}

// fromCodePage decodes text that is not UTF-8. Unless the encoding is named it
// keeps the lines that are, since a file edited in two programs has both kinds.
func fromCodePage(s string, named encoding.Encoding) (string, error) {
	if named != nil {
		return named.NewDecoder().String(s)
	}
	var b strings.Builder
	b.Grow(len(s))
	for line := range strings.Lines(s) {
		if utf8.ValidString(line) {
			b.WriteString(line)
			continue
		}
		for i := range len(line) {
			b.WriteRune(charmap.Windows1252.DecodeByte(line[i]))
		}
	}
	return b.String(), nil
}
