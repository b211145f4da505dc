// Package detach starts helper programs apart from the user's terminal.
package detach

import (
	"context"
	"os/exec"
	"time"
)

// Command is exec.CommandContext for a program that Ctrl-C must not reach, and
// that must not ask the user anything. The end of ctx kills its children too.
func Command(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	// Something that it leaves in the background, such as ssh's master connection, may keep its output open.
	cmd.WaitDelay = 500 * time.Millisecond
	leaveTerminal(cmd)
	return cmd
}
