package cli

import (
	"slices"

	"github.com/spf13/cobra"
)

// helpGroups divide the list of commands, so that a newcomer sees the first few apart from the rest.
var helpGroups = []struct {
	title    string
	commands []string
}{
	{"Run a study:", []string{"init", "run", "report", "reproduce"}},
	{"Examine a model, its output or its random numbers:", []string{"check", "analyze", "streams"}},
	{"Use a cluster:", []string{"status", "watch", "fetch", "cancel", "delete"}},
	{"Operate a cluster:", []string{"certs", "coordinator", "worker", "members", "backup", "restore"}},
	{"Others:", []string{"schema", "completion", "version"}},
}

func groupCommands(root *cobra.Command) {
	for _, group := range helpGroups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range root.Commands() {
			if slices.Contains(group.commands, cmd.Name()) {
				cmd.GroupID = group.title
			}
		}
	}
	root.SetHelpCommandGroupID(helpGroups[len(helpGroups)-1].title)
}
