package experiment

import (
	"fmt"

	"github.com/simrep/simrep/internal/batch"
	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// A Sameness watches for a program that returns the same values in every replication.
type Sameness struct {
	first  map[string]float64
	varied bool
}

// Observe looks at one replication of a batch, until some metric has varied.
func (s *Sameness) Observe(b *pb.Batch, replication uint64) {
	if s.varied {
		return
	}
	if s.first == nil {
		s.first = map[string]float64{}
	}
	for _, column := range b.Columns {
		value := column.Values[replication-b.First]
		first, seen := s.first[column.Name]
		switch {
		case batch.Missing(value):
		case seen && value != first || len(s.first) > batch.MaxColumns:
			s.varied, s.first = true, nil
			return
		default:
			s.first[column.Name] = value
		}
	}
}

// Holds reports whether there have been values, and none has varied.
func (s *Sameness) Holds() bool { return len(s.first) > 0 }

// Varied reports whether some metric has.
func (s *Sameness) Varied() bool { return s.varied }

// IdenticalValues words the warning for a program whose replications all gave the same values.
func IdenticalValues(replications uint64) string {
	return fmt.Sprintf("all %d replications returned identical values. "+
		"The model probably seeds a generator of its own, and ignores the streams or seed that it is given",
		replications)
}
