package cli

import (
	"bytes"
	_ "embed"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/sdkfiles"
	"github.com/simrep/simrep/internal/study/schema"
	"github.com/simrep/simrep/internal/ui/suggest"
)

const (
	starterStudy = "study.yaml"
	schemaFile   = "simrep.schema.json"
	goSDKFolder  = "simrep-sdk"
)

//go:embed init.yaml
var queueStarter []byte

var starterLanguages = []string{"python", "r", "go", "c"}

func init() { register(newInitCommand) }

func newInitCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [python|r|go|c]",
		Short: "Write a study to start from",
		Long: "Write a working, commented " + starterStudy +
			" in the current folder, and the JSON Schema that editors check it with.\n" +
			"With a language, add a model in that language. No file is ever written over.",
		Example:   "  simrep init           # a built-in queue\n  simrep init python    # a model of your own",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: starterLanguages,
		RunE: func(cmd *cobra.Command, args []string) error {
			language := strings.ToLower(strings.Join(args, ""))
			if language != "" && !slices.Contains(starterLanguages, language) {
				return badInputf("there is no starter model for %q. %s", args[0],
					suggest.Nearest(language, starterLanguages))
			}
			written, err := writeStarter(starterFiles(language))
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Next:\n\n  simrep run %s\n",
					strings.Join(written, ", "), starterStudy)
			}
			return err
		},
	}
}

func starterFiles(language string) sdkfiles.Files {
	files := sdkfiles.Files{starterStudy: queueStarter}
	if language != "" {
		files = sdkfiles.Starter(language)
	}
	// A run needs neither of these copies. They let the user's editor, compiler and tests see the SDK.
	switch language {
	case "c":
		maps.Copy(files, sdkfiles.Of("c"))
	case "go":
		maps.Copy(files, sdkfiles.Under(goSDKFolder, sdkfiles.Of("go")))
		files["go.mod"] = sdkfiles.GoMod("./" + goSDKFolder)
	}
	study := append([]byte("# yaml-language-server: $schema="+schemaFile+"\n"), files[starterStudy]...)
	if runtime.GOOS == "windows" {
		study = bytes.ReplaceAll(study, []byte("python3"), []byte("python"))
		study = bytes.ReplaceAll(study, []byte("-o, model,"), []byte("-o, model.exe,"))
	}
	files[starterStudy] = study
	if !exists(schemaFile) {
		files[schemaFile] = schema.JSON()
	}
	return files
}

// writeStarter returns the names that it made in the current folder.
func writeStarter(files sdkfiles.Files) ([]string, error) {
	tops := map[string]bool{}
	for name := range files {
		top, _, _ := strings.Cut(name, "/")
		tops[top] = true
	}
	names := slices.Sorted(maps.Keys(tops))
	if taken := slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return !exists(name)
	}); len(taken) > 0 {
		return nil, badInputf("this folder already has %s, so nothing was written. Run init in an empty folder",
			strings.Join(taken, ", "))
	}
	return names, sdkfiles.Write(".", files)
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}
