package study

import (
	"github.com/simrep/simrep/engine"
	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/models/inventory"
	"github.com/simrep/simrep/internal/outputanalysis"
	"github.com/simrep/simrep/rngstreams/variate"
)

func init() { models["inventory"] = readInventory }

func readInventory(n *node, m *Model) {
	n.keys("reorder_below", "order_up_to", "demand", "lag", "backlog", "periods", "costs", "observe")
	config := inventory.Config{LostSales: !n.or("backlog", true).boolean()}
	config.Steady, config.Pooled = m.Measure.Steady, m.Measure.Pooled
	config.OrderUpTo = n.get("order_up_to").amount()
	config.ReorderBelow = n.get("reorder_below").numberWhere("at most order_up_to", func(s float64) bool {
		return s <= config.OrderUpTo
	})
	if config.LostSales {
		n.get("reorder_below").numberWhere("above 0, since without a backlog the level never falls below 0",
			func(s float64) bool {
				return s > 0
			})
	}
	demand := n.get("demand").input("demand", inventory.DemandStream, notNegative)
	lag := n.or("lag", 0).input("lag", inventory.LagStream, notNegative)
	config.Demand, config.Periods = demand.Source, n.countOrTrace("periods", n.fixedWarmup(), demand)
	if lag.mean != 0 || lag.random {
		config.Lag = &lag.Source
		if n.r.study.Steady.Method == outputanalysis.RegenerativeMethod {
			n.get("lag").fail(
				"leaves orders under way, so the inventory never starts afresh. Use `method: batch-means`")
		}
	}
	costs := n.or("costs", map[string]any{}).keys("item", "setup", "holding", "shortage")
	price := func(key string) float64 { return costs.or(key, 0).amount() }
	config.Costs = inventory.Costs{
		Item: price("item"), Setup: price("setup"), Holding: price("holding"), Shortage: price("shortage"),
	}

	config.Observe.Instants, config.Observe.Labels = n.get("observe").observe(float64(config.Periods), true)

	m.Metrics, m.Weighted, m.WithoutSeries = config.Metrics(), config.Weighted(), config.WithoutSeries()
	n.get("observe").checkCurves(m.Metrics)
	m.Ranges = map[string]stats.Range{}
	for _, name := range config.Shares() {
		m.Ranges[name] = stats.Range{High: 1}
	}
	m.Deterministic, m.Streams = !demand.random && !lag.random, []string{"demand", "lag"}
	if config.Steady && !m.Deterministic {
		m.Streams = append(m.Streams, "start.demand", "start.lag")
	}
	m.Unit, m.Length, m.Config = "periods", float64(config.Periods), config
	m.New = func(files Files) (engine.Model, error) {
		loaded := config
		var err error
		loaded.Demand, err = demand.load(files)
		if err != nil {
			return nil, err
		}
		if config.Lag != nil {
			source, err := lag.load(files)
			if err != nil {
				return nil, err
			}
			loaded.Lag = &source
		}
		return inventory.New(loaded)
	}
}

// amount reads a quantity or a price, small enough that sums of products stay finite.
func (n *node) amount() float64 {
	return n.numberWhere("from 0 to 1e100", func(x float64) bool { return x >= 0 && x <= variate.MaxMagnitude })
}
