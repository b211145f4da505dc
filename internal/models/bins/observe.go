package bins

// Observations are the evenly spaced points at which a model's curves are taken.
type Observations struct {
	// Instants are counted from the end of the warm-up.
	Instants []float64
	// Labels spell them in the names of metrics.
	Labels []string
}

// Names lists the points of a metric's curve. The kind is "at" for its level at
// each instant, and "to" for its figure over the stretch that ends there.
func (o Observations) Names(metric, kind string) []string {
	names := make([]string, len(o.Labels))
	for i, label := range o.Labels {
		names[i] = metric + "." + kind + label
	}
	return names
}
