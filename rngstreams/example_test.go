package rngstreams_test

import (
	"fmt"
	"log"

	"github.com/simrep/simrep/rngstreams"
)

func Example() {
	layout, err := rngstreams.New(rngstreams.Config{}, 0, 2) // seed 0, two streams
	if err != nil {
		log.Fatal(err)
	}
	arrivals, services := layout.Stream(0), layout.Stream(1)
	for replication := range uint64(2) {
		arrivals.Seek(0, replication)
		services.Seek(0, replication)
		fmt.Printf("%.6f %.6f\n", arrivals.Float64(), services.Float64())
	}
	// Output:
	// 0.127011 0.759582
	// 0.079399 0.918546
}

func ExampleStream_Err() {
	layout, err := rngstreams.New(rngstreams.Config{Name: "minstd", Spacing: 1000}, 1, 1)
	if err != nil {
		log.Fatal(err)
	}
	s := layout.Stream(0)
	s.Fill(make([]float64, 1000))
	fmt.Println(s.Err() != nil)
	s.Float64()
	fmt.Println(s.Err() != nil)
	// Output:
	// false
	// true
}
