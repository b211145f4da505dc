package escape

import (
	"runtime"
	"strings"
	"unicode"
)

// Shell returns s as one word of a command that the user may paste into this
// platform's shell: a POSIX shell, or PowerShell on Windows.
func Shell(s string) string {
	return shellWord(Terminal(s), runtime.GOOS == "windows")
}

func shellWord(s string, windows bool) string {
	bare, apostrophe := "-_./:=,+%@", `'\''`
	if windows {
		bare, apostrophe = `-_./:=\`, "''"
	}
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune(bare, r)
	}
	if s != "" && s[0] != '=' && !strings.ContainsFunc(s, special) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", apostrophe) + "'"
}
