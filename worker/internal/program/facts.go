package program

import (
	"encoding/json"
	"strconv"

	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/warning"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// sources are the values of an answer's "source", which is absent if the model drew from its streams alone.
var sources = map[string]pb.Fact_Kind{
	"none": pb.Fact_KIND_NO_STREAMS, "seed": pb.Fact_KIND_USED_SEED, "globals": pb.Fact_KIND_USED_GLOBALS,
}

// nearSeed is how far a seed may lie from the replication's own, as seed + 1 does, and still count as that.
const nearSeed = 1000

// addFacts adds what an answer says about where the replication's random numbers came from.
func (a *answer) addFacts(res *result, j *job) {
	source, _ := a.Source.(string)
	if kind, ok := sources[source]; ok {
		res.facts = append(res.facts, &pb.Fact{Replication: j.next, Kind: kind})
	}
	var calls []struct{ Where, Value string }
	if a.Seeded == nil || json.Unmarshal(a.Seeded, &calls) != nil {
		return
	}
	for _, call := range calls[:min(len(calls), maxWarnings)] {
		where := clip(call.Where, 2*batch.MaxNameBytes)
		value, err := strconv.ParseInt(call.Value, 10, 64)
		distance := value - int64(j.seeds.At(j.next))
		switch {
		case source == "seed" && err == nil && -nearSeed <= distance && distance <= nearSeed:
		case source == "none" || call.Value == "":
			res.notes = append(res.notes,
				&pb.Note{Replication: j.next, Code: warning.Reseeded, Message: warning.ReseededAt(where)})
		default: // it may have been drawn from a stream, which only other replications can show
			res.facts = append(res.facts, &pb.Fact{Replication: j.next, Kind: pb.Fact_KIND_SEEDED, Subject: where,
				Value: clip(call.Value, maxCodeBytes)})
		}
	}
}
