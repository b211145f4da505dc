package main

import (
	"math"
	"testing"

	"github.com/simrep/simrep/worker/sdk"
)

func TestMeanResponseAgreesWithTheory(t *testing.T) {
	const replications = 200
	values, err := sdk.Replicate(newQueue, sdk.Study{
		Streams: 2, Warmup: 500, Length: 2000,
		Params: sdk.Params{"arrival_rate": 1, "service_rate": 2},
	}, replications)
	if err != nil {
		t.Fatal(err)
	}
	mean := 0.0
	for _, response := range values["response"] {
		mean += response / replications
	}
	// The mean response is 1/(2-1). Its standard error here is about 0.005.
	if math.Abs(mean-1) > 0.02 {
		t.Errorf("the mean response is %v, want 1", mean)
	}
}
