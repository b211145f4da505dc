package study

import "github.com/simrep/simrep/rngstreams"

// readGenerator reads `generator` and `seed`.
func readGenerator(root *node, seed *uint64) {
	s := root.r.study
	s.Generator.Name = root.or("generator", rngstreams.Default).choice("generator", rngstreams.Names()...)
	n := root.or("seed", s.Generator.DefaultSeed())
	if seed != nil {
		n.replace(*seed)
	}
	s.Seed = n.count(0, maxExact)
}

// layOut divides the generator among the streams of the models.
func layOut(root *node) {
	s, streams := root.r.study, 1
	for _, c := range s.Scenarios {
		streams = max(streams, len(c.Model.Streams))
	}
	var err error
	s.Layout, err = rngstreams.New(s.Generator, s.Seed, streams)
	root.get("generator").check(err)
}
