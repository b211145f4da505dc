package experiment

import (
	"fmt"

	"github.com/simrep/simrep/internal/batch"
)

// A sameness watches for a program that returns the same values in every replication.
type sameness struct {
	first  map[string]float64
	varied bool
}

// observe looks at the cursor's ready replication, until some metric has varied.
func (s *sameness) observe(c *cursor) {
	if s.varied {
		return
	}
	if s.first == nil {
		s.first = map[string]float64{}
	}
	for _, column := range c.batch.Columns {
		value := column.Values[c.used-c.batch.First]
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

func (s *sameness) holds() bool { return len(s.first) > 0 }

// IdenticalValues words the warning for a program whose replications all gave the same values.
func IdenticalValues(replications uint64) string {
	return fmt.Sprintf("all %d replications returned identical values. "+
		"The model probably seeds a generator of its own, and ignores the streams or seed that it is given",
		replications)
}
