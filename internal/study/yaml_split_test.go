package study

import (
	"fmt"
	"strings"
	"testing"
)

func TestLongMapsAreReadWholeAndInOrder(t *testing.T) {
	values := []string{
		"1", "{a: 1,\n      b: 2}", "|\n    x: 1\n    y", "\n    a: 1 # why\n# remark\n    b: [2]", "\n  - 1",
	}
	recorded := []string{`"1"`, `{"a":"1","b":"2"}`, `"x: 1\ny"`, `{"a":"1","b":["2"]}`, `["1"]`}
	text, entries := "top:\n", []string{}
	for i := range 2*keysAtOnce + 7 {
		text += fmt.Sprintf("  k%d: %s\n", i, values[i%len(values)])
		entries = append(entries, fmt.Sprintf(`"k%d":%s`, i, recorded[i%len(values)]))
	}
	root, err := new(reader).parse(text + "after: 1\n")
	if err != nil {
		t.Fatal(err)
	}
	want := `{"top":{` + strings.Join(entries, ",") + `},"after":"1"}`
	if got := string(root.appendJSON(nil)); got != want {
		t.Errorf("got %s", got)
	}
	_, err = new(reader).parse(text + "  k3: 1\n")
	if want := fmt.Sprintf(":%d: top.k3: duplicate", strings.Count(text, "\n")+1); !strings.Contains(fmt.Sprint(err),
		want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestAParamGivesAChoiceInAnyLetterCase(t *testing.T) {
	const study = "params: {policy: fifo}\nstop: {replications: 2}\n" +
		"model: {queue: {arrival: 2, service: 1, jobs: 5, discipline: policy}}"
	if _, err := Parse("s.yaml", []byte(study), Overrides{Set: []string{"policy=LIFO"}}); err != nil {
		t.Error(err)
	}
}

func TestALongNameIsToldItsCharactersAndItsBytes(t *testing.T) {
	_, err := Parse("s.yaml", []byte("name: "+strings.Repeat("待", 70)), Overrides{})
	if !strings.Contains(fmt.Sprint(err), "70 characters take 210") {
		t.Errorf("got %v", err)
	}
}
