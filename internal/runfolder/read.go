package runfolder

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/simrep/simrep/internal/datafile/charset"
	"github.com/simrep/simrep/internal/report"
	"github.com/simrep/simrep/internal/result"
	"github.com/simrep/simrep/internal/study"
)

// maxJSONBytes bounds a manifest or a result. The largest study stays under it.
const maxJSONBytes = 512 << 20

func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err == nil && (info.Size() > maxJSONBytes || info.Mode()&os.ModeDevice != 0) {
		return nil, fmt.Errorf("%s is not a file of up to %d MiB, so simrep did not write it", path, maxJSONBytes>>20)
	}
	return io.ReadAll(io.LimitReader(file, maxJSONBytes))
}

func readJSON(path string, into any) error {
	data, err := readBounded(path)
	if err != nil {
		return err
	}
	decoded, err := charset.Decode(data)
	if err == nil {
		err = json.Unmarshal([]byte(decoded), into)
	}
	if err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

// ReadManifest reads a manifest file.
func ReadManifest(path string) (*result.Manifest, error) {
	data, err := readBounded(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the manifest: %w. Give a run folder, or the manifest.json in one", err)
	}
	m, err := result.ParseManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Read returns what a report is made from.
func Read(dir string) (report.Run, error) {
	m, err := ReadManifest(filepath.Join(dir, ManifestFile))
	if err != nil {
		return report.Run{}, err
	}
	run := report.Run{
		Result: new(result.Result), Figures: new(result.Figures), Study: m.Study, Version: m.Tool.Version,
		Numerics: m.Tool.Numerics, RandomNumbers: m.RandomNumbers,
	}
	if err := readJSON(filepath.Join(dir, resultFile), run.Result); err != nil {
		return report.Run{}, fmt.Errorf("%w. Run the study again to write it anew", err)
	}
	if err := readJSON(filepath.Join(dir, figuresFile), run.Figures); err != nil && !isNotExist(err) {
		return report.Run{}, fmt.Errorf("%w. Remove it to get a report without plots", err)
	}
	run.Figures.Restore(run.Result)
	completeResult(run.Result, m)
	return run, nil
}

// ErrInputChanged marks a copy of an input file that is not the one on record.
var ErrInputChanged = errors.New("is not the file that the run used")

// Inputs finds a study's input files in a run folder, and checks their hashes.
func Inputs(dir string, s *study.Study) (study.Files, error) {
	paths := map[string]string{}
	for _, want := range s.Inputs {
		path, err := filepath.Abs(filepath.Join(dir, inputsDir, filepath.FromSlash(want.Name)))
		if err != nil {
			return nil, err
		}
		have, err := study.HashFile(path)
		if err != nil {
			return nil, fmt.Errorf("%w. Copy the whole run folder, with its %s", err, inputsDir)
		}
		if have.Sha256 != want.Sha256 {
			return nil, fmt.Errorf("%s %w: its SHA-256 is %.16s..., and the manifest says %.16s.... "+
				"Get an unchanged copy; a change of line ends counts too",
				path, ErrInputChanged, have.Sha256, want.Sha256)
		}
		paths[want.Name] = path
	}
	return func(name string) (string, error) {
		if path, ok := paths[name]; ok {
			return path, nil
		}
		return "", fmt.Errorf("the manifest lists no input file %q", name)
	}, nil
}
