package estimate

// A Statistic can be named in a study's `estimates`.
type Statistic struct {
	// HasLevel is set if a probability follows the value, as in quantile(loss, 0.95).
	HasLevel bool
	New      func(of Value, level float64) Quantity
}

// Statistics is the table of them, by name.
var Statistics = map[string]Statistic{
	"mean":     {New: func(of Value, _ float64) Quantity { return Mean{of} }},
	"sd":       {New: func(of Value, _ float64) Quantity { return spread{of: of, root: true} }},
	"var":      {New: func(of Value, _ float64) Quantity { return spread{of: of} }},
	"quantile": {New: newQuantile, HasLevel: true},
	"median":   {New: newMedian},
}
