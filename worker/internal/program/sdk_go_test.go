package program

import (
	"errors"
	"fmt"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/worker/sdk"
)

// goProbe is the twin of the probes in testdata. TestMain serves it.
type goProbe struct {
	load, draws float64
	act, text   string
}

func newGoProbe(p sdk.Params) (engine.Model, error) {
	return goProbe{p.Number("load"), p.Number("draws"), p.Text("act"), p.Text("text")}, nil
}

func (goProbe) Metrics() []string {
	return []string{"first", "last", "load", "span", `é "q"`, "text", "none"}
}

func (p goProbe) Replicate(r *engine.Replication) error {
	if p.act == "throws" {
		return errors.New("division by zero")
	}
	fmt.Println(`{"replication":0,"metrics":{"decoy":1}}`)
	copy(r.Values, []float64{r.Streams[0].Float64(), 0, p.load, r.Warmup + r.Length, 1})
	for range int(p.draws) {
		r.Values[1] = r.Streams[1].Float64()
	}
	if p.text == `a, "b" \ é}` {
		r.Values[5] = 1
	}
	r.OpenSeries(4)
	for i := range 4 {
		r.SeriesOf(0).Add(i, float64(i+1), 1)
	}
	for metric := 1; metric < len(r.Values); metric++ {
		r.SeriesOf(metric).Truncate(0)
	}
	return nil
}
