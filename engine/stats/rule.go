package stats

import (
	"fmt"
	"strings"
)

// Rule is a numbered stop rule. What a number means never changes.
type Rule string

const (
	// Plain1 is the textbook rule: stop as soon as the Student-t interval is
	// narrow enough. It stops too early on skewed values and rare events.
	Plain1 Rule = "plain/1"
	// Guarded1 also waits until the sample is large enough for its own shape,
	// so that the interval can be trusted.
	Guarded1 Rule = "guarded/1"
)

// ParseRule reads a numbered rule, or a bare name as the newest rule of that name.
func ParseRule(name string) (Rule, error) {
	switch Rule(name) {
	case "plain", Plain1:
		return Plain1, nil
	case "guarded", Guarded1:
		return Guarded1, nil
	}
	if strings.HasPrefix(name, "plain/") || strings.HasPrefix(name, "guarded/") {
		return "", fmt.Errorf("this version has the stop rules %s and %s; %q may need a newer one", Guarded1, Plain1,
			name)
	}
	return "", fmt.Errorf("unknown stop rule %q: use guarded or plain", name)
}
