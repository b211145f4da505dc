package portable

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/simrep/simrep/internal/testkit/testenv"
)

// valueFolders hold, with the folders below them, all the code that feeds a
// value, an estimate or the stop decision.
var valueFolders = []string{
	"engine", "rngstreams", "worker/internal", "worker/sdk",
	"internal/outputanalysis", "internal/batch", "internal/estimate", "internal/eventlist", "internal/experiment",
	"internal/models", "internal/portable", "internal/result", "internal/study", "internal/datafile",
}

// exemptFiles lie in those folders but feed nothing that must reproduce.
var exemptFiles = []string{
	"internal/models/network/load.go", // offered loads, for warnings
	"internal/models/theory/",         // exact values, which `check` holds against the estimates
}

func exempt(place string) bool {
	return slices.ContainsFunc(exemptFiles, func(file string) bool {
		return strings.Contains(filepath.ToSlash(place), file)
	})
}

// exactInMath are the functions of package math whose results IEEE 754 fixes.
var exactInMath = strings.Fields(
	`Abs Ceil Copysign Dim Float32bits Float32frombits Float64bits Float64frombits Floor Frexp
	Ilogb Inf IsInf IsNaN Ldexp Logb Max Min Mod Modf NaN Nextafter Remainder Round RoundToEven Signbit Sqrt Trunc`)

var mathConstant = regexp.MustCompile(`^(E|Pi|Phi|Sqrt.+|Ln2|Ln10|Log2E|Log10E|(Max|Min|Smallest).+)$`)

func valueFiles(t *testing.T) (files []string) {
	for _, folder := range valueFolders {
		err := filepath.WalkDir(filepath.Join(testenv.Root(t), folder),
			func(path string, d fs.DirEntry, err error) error {
				if err == nil && d.Name() == "testdata" {
					return filepath.SkipDir
				}
				if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") && !exempt(path) {
					files = append(files, path)
				}
				return err
			})
		if err != nil {
			t.Error(err)
		}
	}
	return files
}

// unportableUses lists a file's uses of gonum, and of functions in math that differ between CPUs.
func unportableUses(t *testing.T, path string, source any) (uses []string) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.ImportSpec:
			if strings.Contains(n.Path.Value, "gonum.org/") || n.Path.Value == strconv.Quote("math/cmplx") {
				uses = append(uses, positions.Position(n.Pos()).String()+": "+n.Path.Value)
			}
		case *ast.SelectorExpr:
			if x, ok := n.X.(*ast.Ident); ok && x.Name == "math" && !slices.Contains(exactInMath, n.Sel.Name) &&
				!mathConstant.MatchString(n.Sel.Name) {
				uses = append(uses, positions.Position(n.Pos()).String()+": math."+n.Sel.Name)
			}
		}
		return true
	})
	return uses
}

func TestValuesUseOnlyPortableFunctions(t *testing.T) {
	if uses := unportableUses(t, "canary.go", "package p; var x = math.Exp(math.Sqrt(math.Pi))"); len(uses) != 1 {
		t.Fatalf("the scan finds %v in its own example", uses)
	}
	for _, path := range valueFiles(t) {
		for _, use := range unportableUses(t, path, nil) {
			t.Errorf("%s gives other bits on other CPUs; use internal/portable", use)
		}
	}
}

var fusedInstruction = regexp.MustCompile(`\((\S+:\d+)\)\s+V?FN?M(ADD|SUB)\w+`)

// fusedLines compiles packages for a target, and returns the source lines that became a fused multiply-add.
func fusedLines(t *testing.T, target []string, packages ...string) (lines []string) {
	build := exec.Command("go", append([]string{"build", "-gcflags=-S"}, packages...)...)
	build.Dir, build.Env = testenv.Root(t), append(os.Environ(), target...)
	listing, err := build.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, listing[max(len(listing)-2000, 0):])
	}
	for line := range strings.Lines(string(listing)) {
		if strings.Contains(line, "MADD") || strings.Contains(line, "MSUB") {
			if m := fusedInstruction.FindStringSubmatch(line); m != nil && !exempt(m[1]) {
				lines = append(lines, m[1])
			}
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func TestNothingIsFused(t *testing.T) {
	if os.Getenv("TEST_CROSS_BUILDS") == "" {
		t.Skip("skipped: this compiles for two other targets; run `make test-portable`")
	}
	var packages []string
	for _, folder := range valueFolders {
		packages = append(packages, "./"+folder+"/...")
	}
	for _, target := range [][]string{{"GOARCH=arm64"}, {"GOARCH=amd64", "GOAMD64=v3"}} {
		if lines := fusedLines(t, target, "./internal/portable/testdata/fused"); len(lines) != 1 {
			t.Fatalf("%v: the scan finds %v in its own example", target, lines)
		}
		for _, line := range fusedLines(t, target, packages...) {
			t.Errorf("%v fuses a product into the sum at %s; write it as float64(a*b)", target, line)
		}
	}
}
