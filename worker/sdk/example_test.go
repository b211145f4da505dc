package sdk_test

import (
	"fmt"

	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/worker/sdk"
)

// stick breaks a stick at a random point.
type stick struct{ length float64 }

func newStick(p sdk.Params) (engine.Model, error) { return stick{p.Number("length")}, nil }

func (stick) Metrics() []string { return []string{"left"} }

func (s stick) Replicate(r *engine.Replication) error {
	r.Values[0] = s.length * r.Streams[0].Float64()
	return nil
}

func ExampleServe() {
	// This is all of the model's main.
	sdk.Serve(newStick)
}

func ExampleReplicate() {
	values, err := sdk.Replicate(newStick, sdk.Study{Params: sdk.Params{"length": 10}}, 2)
	fmt.Printf("%.6f %v\n", values["left"], err)

	_, err = sdk.Replicate(newStick, sdk.Study{}, 2)
	fmt.Println(err)
	// Output:
	// [1.270111 0.793990] <nil>
	// the model needs the param length to be a number; set it in the study's params
}
