package output

import "testing"

func TestTablesUnderEachRevision(t *testing.T) {
	for _, c := range []struct {
		content           string
		wanted            Wanted
		unstated, revised string
		misread           bool
	}{
		// The first reading refused these.
		{content: "wait\tloss\n1\t3.25\t0.5\n", unstated: "loss:0.5 wait:3.25"},
		{content: "wait loss\n1 3.25 0.5\n", unstated: "loss:0.5 wait:3.25"},
		{content: ",0,1\n0,3.25,0.5\n", unstated: "0:3.25 1:0.5"},
		{content: "wait,busy\ns,-\n3.25,0.5\n", unstated: "busy:0.5 wait:3.25"},
		{content: "scenario,wait\n#2,3.25\n", unstated: "wait:3.25"},
		{content: "scenario,name,value\na,wait,3.25\na,loss,1\n", unstated: "loss:1 wait:3.25"},
		{content: "wait,busy,cost\n3,81%,$10.50\n", wanted: wanting("busy", "cost"), unstated: "busy:0.81 cost:10.5"},
		// It left these out, or misread them.
		{content: "wait,busy\n3,81%\n", unstated: "wait:3", revised: "busy:0.81 wait:3"},
		{content: "a,1\n#jobs,5\nb,2\n", unstated: "a:1 b:2", revised: "#jobs:5 a:1 b:2", misread: true},
		{content: "a,1\n#jobs,5\nb,2\n", wanted: wanting("a"), unstated: "a:1"},
		{content: "%busy,0.8\nwait,3\n", unstated: "0.8:3", revised: "%busy:0.8 wait:3", misread: true},
		{content: "%busy,wait\n0.8,3\n", wanted: wanting("%busy"), revised: "%busy:0.8", misread: true},
	} {
		if c.revised == "" {
			c.revised = c.unstated
		}
		for revised, want := range map[bool]string{false: c.unstated, true: c.revised} {
			r, err := readTableUnder(revised, "r.csv", []byte(c.content), c.wanted)
			check(t, c.content, r, err, want)
			if r.Misread != "" != (c.misread && !revised) {
				t.Errorf("%q, revised %v: the doubt is %q", c.content, revised, r.Misread)
			}
		}
	}
}
