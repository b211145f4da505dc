package suggest

import "testing"

func TestNearest(t *testing.T) {
	valid := []string{"service", "servers", "exponential", "rate"}
	for got, want := range map[string]string{
		"servce":  `Did you mean "service"?`,
		"Servers": `Did you mean "servers"?`,
		"exp":     `Did you mean "exponential"?`,
		"rtae":    `Did you mean "rate"?`,
		"banana":  "Use one of: service, servers, exponential, rate.",
	} {
		if hint := Nearest(got, valid); hint != want {
			t.Errorf("%s: got %s, want %s", got, hint, want)
		}
	}
}
