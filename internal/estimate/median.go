package estimate

func newMedian(of Value, _ float64) Quantity { return quantile{of, 0.5} }
