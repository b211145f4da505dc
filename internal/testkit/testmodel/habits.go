package testmodel

import (
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// hangLimit ends a hung model that a broken test would otherwise leave behind.
const hangLimit = 2 * time.Minute

// preludes run before the first request is read.
var preludes = map[string]func(){
	"lacks-import": func() { die("ModuleNotFoundError: No module named 'simpy'") },
	"no-protocol":  func() { fmt.Println("x 0.5"); os.Exit(0) },
	"flat":         func() { fmt.Println(`{"replication": 0, "x": 0.5}`); hang() },
	"grandchild":   hang,
	"machine":      meetOtherMachine,
}

var habits = map[string]func(*reply){
	"good": func(*reply) {},
	"chatters": func(r *reply) {
		fmt.Printf("starting %d {\"replication\": %[1]d, \"progress\": 0.5}\n", r.Replication)
		fmt.Fprintf(os.Stderr, "note %d\n", r.Replication)
		if r.strikes {
			fmt.Print(strings.Repeat("a line of {chatter}\n", 50_000), "{", strings.Repeat("no newline ", 200_000))
			fmt.Fprint(os.Stderr, strings.Repeat("\xff\x00 noise", 300_000))
		}
		fmt.Print(`50% "done" {`)
	},
	"throws": once(func(r *reply) {
		fmt.Fprintln(os.Stderr, "line 3 of the model")
		fmt.Printf(`{"replication":%d,"error":"division by zero"}`+"\n", r.Replication)
		r.metrics = ""
	}),
	"crashes": once(func(*reply) { die("out of cheese") }),
	"killed": once(func(*reply) {
		fmt.Fprintln(os.Stderr, "using much memory")
		check(must(os.FindProcess(os.Getpid())).Kill())
		hang()
	}),
	// mends crashes until the folder NOTES holds a file named mended.
	"mends": once(func(*reply) {
		if _, err := os.Stat(note("mended")); err != nil {
			die("not yet mended")
		}
	}),
	"stumbles": once(func(*reply) {
		if os.Mkdir(note("stumbled"), 0o777) == nil {
			die("bad luck")
		}
	}),
	"hangs": once(func(*reply) {
		fmt.Fprintln(os.Stderr, "waiting for a licence")
		startDescendants()
		hang()
	}),
	"leaves-children": once(func(*reply) { startDescendants() }),
	"skips":           once(func(r *reply) { r.Replication++ }),
	"text":            once(func(r *reply) { r.report(`"slow"`) }),
	"gaps": func(r *reply) {
		r.metrics += map[int]string{3: `,"y":NaN`, 5: `,"y":null`, 7: `,"y":-Infinity`, 8: `,"y":1e999`,
			9: " "}[r.Replication]
		if !strings.ContainsAny(r.metrics, "y ") {
			r.metrics += `,"y":2`
		}
	},
	"negative": func(r *reply) { r.report(-10 - r.x) },
	"zero":     func(r *reply) { r.report(0) },
	"constant": func(r *reply) { r.report(42) },
	"slow-when-large": func(r *reply) {
		time.Sleep(time.Duration(r.x * r.x * r.x * float64(10*time.Millisecond)))
	},
	"remembers": func(r *reply) { r.report(r.x + float64(min(r.earlier, 1))) },
	"clock":     func(r *reply) { r.report(r.x + float64(time.Now().UnixMicro()%1e9)/1e9) },
	// machine is off in the last digits where the variable QUIRK is set.
	"machine": func(r *reply) { r.report(r.x + 1e-12*float64(len(os.Getenv("QUIRK")))) },
	"wide": func(r *reply) {
		for i := range 1000 {
			r.metrics += fmt.Sprintf(`,"m%d":%d`, i, i)
		}
	},
	"series": func(r *reply) {
		r.more = `,"series":{"x":[1,2,null,4,5,NaN,7],"y":{"sums":[1,2,3,4],"weights":[0.5,0.5,1,2]}},"warnings":["look out"]`
	},
	"echoes": func(r *reply) { fmt.Fprint(os.Stderr, r.line, strings.Join(os.Args[3:], "|")) },
	"environment": func(*reply) {
		for _, entry := range os.Environ() {
			if name, _, _ := strings.Cut(entry, "="); strings.Contains(os.Getenv("SHOW"), name) {
				fmt.Fprintln(os.Stderr, entry)
			}
		}
	},
	// scribbles shows its folder, and then spoils it.
	"scribbles": func(r *reply) {
		for _, name := range append(must(filepath.Glob("*")), must(filepath.Glob("*/*"))...) {
			content, _ := os.ReadFile(name) // a folder has none
			fmt.Fprintf(os.Stderr, "%s=%s ", filepath.ToSlash(name), content)
		}
		check(os.MkdirAll("out", 0o777))
		check(os.WriteFile("data.txt", []byte("spoilt"), 0o666))
		check(os.WriteFile("out/result.json", fmt.Appendf(nil, `{"from_file": %d}`, r.Replication), 0o666))
	},
	// builds counts its runs in NOTES, and makes a file.
	"builds": func(*reply) {
		must(os.MkdirTemp(os.Getenv("NOTES"), "build"))
		check(os.WriteFile("built.txt", []byte("product"), 0o666))
	},
}

// once makes a habit strike in one replication, and notes each time what that drew.
func once(habit func(*reply)) func(*reply) {
	return func(r *reply) {
		if !r.strikes {
			return
		}
		if os.Getenv("NOTES") != "" {
			attempts := must(os.OpenFile(note("attempts"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666))
			must(fmt.Fprintln(attempts, r.x))
			check(attempts.Close())
		}
		habit(r)
	}
}

// meetOtherMachine waits until processes with and without QUIRK have started, so that both get work.
func meetOtherMachine() {
	check(os.MkdirAll(note("machine"+os.Getenv("QUIRK")), 0o777))
	for start := time.Now(); len(must(os.ReadDir(note("")))) < 2 && time.Since(start) < hangLimit; {
		time.Sleep(10 * time.Millisecond)
	}
}

func note(name string) string { return filepath.Join(os.Getenv("NOTES"), name) }

func die(lastWords string) {
	fmt.Fprintln(os.Stderr, lastWords)
	os.Exit(3)
}

// hang first calls the test's Witness, if there is one, which sees the process end when the call does.
func hang() {
	if address := os.Getenv("WITNESS"); address != "" {
		call := must(net.Dial("tcp", address))
		defer func() { check(call.Close()) }()
		fmt.Println("called")
	}
	time.Sleep(hangLimit)
	os.Exit(4)
}

// startDescendants starts Descendants children that hang, and waits until they do.
func startDescendants() {
	if os.Getenv("WITNESS") == "" {
		return
	}
	for i := range Descendants {
		child := exec.Command(must(os.Executable()), "test-program", "grandchild")
		child.Stderr = os.Stderr
		if i > 0 {
			detach(child)
		}
		out := must(child.StdoutPipe())
		check(child.Start())
		must(io.ReadFull(out, make([]byte, 1)))
	}
}
