package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/coordinator"
	"github.com/simrep/simrep/internal/ui/escape"
)

func init() { register(newRestoreCommand) }

func newRestoreCommand() *cobra.Command {
	var m membership
	cmd := &cobra.Command{
		Use:   "restore FILE --data DIR",
		Short: "Fill a blank coordinator's folder from a backup",
		Long: `Fill a blank data folder from a backup, for a new cluster. For several coordinators,
restore the same file on each, with the same --peers. Then start them as usual; unfinished runs go on.`,
		Example: `  simrep restore monday.backup --data state
  simrep restore monday.backup --data state --id a --peers a=node1:7400,b=node2:7400,c=node3:7400`,
		Args: oneArgument("a backup file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := m.config()
			if err != nil {
				return err
			}
			if err := requireFounder(cfg); err != nil {
				return err
			}
			cfg.Logger, _ = (&logging{level: "warn", format: "text"}).logger(cmd.ErrOrStderr())
			backup, err := os.Open(args[0])
			if err != nil {
				return badInput(err)
			}
			defer func() { _ = backup.Close() }()
			if info, err := backup.Stat(); err == nil && info.IsDir() {
				return badInputf("%s is a folder; give the file that `simrep backup` wrote", args[0])
			}
			// An interrupt fails the next read, so that the restore clears up after itself.
			defer context.AfterFunc(cmd.Context(), func() { _ = backup.Close() })()
			if err := coordinator.Restore(cfg, backup); errors.As(err, new(*fs.PathError)) {
				return err
			} else if err != nil {
				return badInputf("%s: %w", args[0], err)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored into %s. Start `simrep coordinator` on it.\n",
				escape.Terminal(cfg.Dir))
			return err
		},
	}
	m.addFlags(cmd)
	return cmd
}
