package study

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/simrep/simrep/engine/stats"
	"github.com/simrep/simrep/internal/batch"
	"github.com/simrep/simrep/internal/estimate"
	"github.com/simrep/simrep/internal/study/formula"
	"github.com/simrep/simrep/internal/ui/suggest"
)

// An estimateReader splits a formula into its statistics, and the function of them that is left.
type estimateReader struct {
	*node
	scenario *Scenario
	estimate *Estimate

	terms     []func(*Estimators) estimate.Quantity
	variables []string // stand for the terms
	singular  []ast.Node
}

func readEstimate(n *node, c *Scenario) *Estimate {
	e := &Estimate{Name: n.key, Formula: n.text()}
	tree, err := formula.ParseWithMetrics(e.Formula)
	n.check(err)
	if n.r.failed() {
		return e
	}
	k := &estimateReader{node: n, scenario: c, estimate: e}
	e.Range = rangeOfShare(tree)
	if !k.split(&tree) {
		n.fail("has no statistic in it. Write one of %s, as mean(%s)", strings.Join(statisticNames(), ", "),
			n.r.study.exampleMetric())
	}
	f := estimate.Function{Of: k.compile(tree, k.variables)}
	for _, part := range k.singular {
		f.Singular = append(f.Singular, k.compile(part, k.variables))
	}
	if n.r.failed() {
		return e
	}
	_, bare := tree.(*ast.IdentifierNode)
	terms := k.terms
	e.quantity = func(estimators *Estimators) estimate.Quantity {
		if bare {
			return terms[0](estimators)
		}
		bound := f
		for _, term := range terms {
			bound.Terms = append(bound.Terms, term(estimators))
		}
		return bound
	}
	e.Smooth = estimate.IsSmooth(e.quantity(n.r.study.Estimators(c, 0)))
	if most := map[bool]int{true: maxStatistics, false: estimate.MaxRoughTerms}[e.Smooth]; len(terms) > most {
		n.fail("has %d statistics; the limit is %d. Do more of the arithmetic inside one", len(terms), most)
	}
	return e
}

func statisticNames() []string { return slices.Sorted(maps.Keys(estimate.Statistics)) }

var tests = []string{"<", "<=", ">", ">=", "==", "!=", "&&", "||", "and", "or", "!", "not"}

// rangeOfShare is [0, 1] for the mean of a test, and otherwise unknown.
func rangeOfShare(tree ast.Node) stats.Range {
	if name, operands := formula.Parts(tree); name == "mean" && len(operands) == 1 {
		if inner, _ := formula.Parts(*operands[0]); slices.Contains(tests, inner) {
			return stats.Range{Low: 0, High: 1}
		}
	}
	return stats.Range{}
}

func (k *estimateReader) compile(tree ast.Node, variables []string) formula.Func {
	f, err := formula.CompileTree(tree, variables, k.scenario.Params)
	k.check(err)
	return f
}

// split replaces each statistic in a tree by a variable, and reports whether there was one.
func (k *estimateReader) split(tree *ast.Node) (random bool) {
	if id, ok := (*tree).(*ast.IdentifierNode); ok && !k.isConstant(id.Value) {
		k.refuseBareName(id.Value)
	}
	name, operands := formula.Parts(*tree)
	if statistic, ok := estimate.Statistics[name]; ok {
		*tree = k.statistic(name, statistic, operands)
		return true
	}
	if _, isCall := (*tree).(*ast.CallNode); isCall && !formula.IsFunction(name) {
		k.fail("unknown function %q. %s", name, suggest.Nearest(name, statisticNames()))
	}
	isRandom := make([]bool, len(operands))
	for i, operand := range operands {
		isRandom[i] = k.split(operand)
	}
	if !slices.Contains(isRandom, true) {
		return false
	}
	switch {
	case slices.Contains(tests, name) || slices.Contains([]string{"%", "floor", "ceil", "round"}, name) ||
		name == "?" && isRandom[0]:
		k.fail("`%s` of a statistic jumps, so it has no interval. Use it inside the statistic, as in mean(loss > 100)",
			name)
	case name == "/" && isRandom[1]:
		k.singular = append(k.singular, *operands[1])
	case slices.Contains([]string{"**", "^", "pow"}, name) && len(operands) == 2:
		if _, whole := (*operands[1]).(*ast.IntegerNode); isRandom[0] && !whole {
			k.singular = append(k.singular, *operands[0])
		}
	case slices.Contains([]string{"abs", "sqrt", "log", "ln", "log2", "log10"}, name):
		k.singular = append(k.singular, *operands[0])
	case name == "min" || name == "max":
		k.noteKinks(name, operands)
	}
	return true
}

// noteKinks marks where another argument takes the lead of a min or max.
func (k *estimateReader) noteKinks(name string, operands []*ast.Node) {
	for i := range operands {
		var others []ast.Node
		for _, other := range slices.Delete(slices.Clone(operands), i, i+1) {
			others = append(others, *other, *other) // twice, since the function takes at least two
		}
		rival := &ast.BuiltinNode{Name: name, Arguments: others}
		k.singular = append(k.singular, &ast.BinaryNode{Operator: "-", Left: *operands[i], Right: rival})
	}
}

func (k *estimateReader) isConstant(name string) bool {
	_, isParam := k.scenario.Params[name]
	return isParam || name == "pi"
}

func (k *estimateReader) refuseBareName(name string) {
	if k.scenario.Estimate(name) != nil {
		k.fail("%q is another estimate. Write its formula out here", name)
	}
	if metrics := k.scenario.Model.Metrics; metrics == nil || slices.Contains(metrics, name) {
		k.fail("%q is no param, and a metric has a value in each replication. Put it inside a statistic, as mean(%s)",
			name, name)
	}
}

func (k *estimateReader) statistic(name string, statistic estimate.Statistic, operands []*ast.Node) ast.Node {
	if statistic.HasLevel && len(operands) != 2 {
		k.fail("write %s with a value and a level, as %s(loss, 0.95)", name, name)
	} else if !statistic.HasLevel && len(operands) != 1 {
		k.fail("%s takes one argument, not %d", name, len(operands))
	}
	level := 0.0
	if statistic.HasLevel && !k.r.failed() {
		level = k.compile(*operands[1], nil)(nil)
		if !(level > 0 && level < 1) {
			k.fail("the level of %s is %s, but must lie between 0 and 1. Write 95%% as 0.95", name, FormatParam(level))
		}
	}
	switch {
	case k.r.failed():
		return &ast.IntegerNode{}
	case name == "mean":
		return k.mean(*operands[0])
	}
	value := k.value(*operands[0])
	return k.term(func(e *Estimators) estimate.Quantity { return statistic.New(value(&e.Row), level) })
}

func (k *estimateReader) term(quantity func(*Estimators) estimate.Quantity) ast.Node {
	variable := fmt.Sprint("#", len(k.terms))
	k.terms, k.variables = append(k.terms, quantity), append(k.variables, variable)
	return &ast.IdentifierNode{Value: variable}
}

// mean reads the mean of a pooled metric as that metric's pooled figure, and so too in a
// weighted sum. The mean of the replications' own figures would have the bias that pooling removes.
func (k *estimateReader) mean(tree ast.Node) ast.Node {
	uses := func(tree ast.Node, metrics []string) bool {
		return slices.ContainsFunc(formula.Names(tree), func(name string) bool {
			return slices.Contains(metrics, name)
		})
	}
	model := &k.scenario.Model
	if uses(tree, model.Weighted) {
		name, operands := formula.Parts(tree)
		random := func(i int) bool { return uses(*operands[i], model.Metrics) }
		if id, ok := tree.(*ast.IdentifierNode); ok {
			k.estimate.Metrics = append(k.estimate.Metrics, id.Value)
			return k.term(func(e *Estimators) estimate.Quantity { return e.metric(id.Value) })
		}
		if name == "+" || name == "-" || name == "*" && random(0) != random(1) || name == "/" && !random(1) {
			for i, operand := range operands {
				if random(i) {
					*operand = k.mean(*operand)
				}
			}
			return tree
		}
	}
	value := k.value(tree)
	return k.term(func(e *Estimators) estimate.Quantity { return estimate.Mean{Of: value(&e.Row)} })
}

// value compiles an expression over one replication's metrics. It is missing if any of them is.
func (k *estimateReader) value(tree ast.Node) func(*estimate.Row) estimate.Value {
	k.refuseStatistics(tree)
	metrics, fallbacks := k.metricsIn(tree)
	f := k.compile(tree, metrics)
	return func(row *estimate.Row) estimate.Value {
		columns, values := make([]estimate.Value, len(metrics)), make([]float64, len(metrics))
		for i, metric := range metrics {
			columns[i] = row.Column(metric)
		}
		return func() float64 {
			for i, column := range columns {
				values[i] = column()
				if batch.IsAbsent(values[i]) {
					values[i] = fallbacks[i]
				}
				if batch.Missing(values[i]) {
					return math.NaN()
				}
			}
			return f(values)
		}
	}
}

func (k *estimateReader) refuseStatistics(tree ast.Node) {
	name, operands := formula.Parts(tree)
	if _, ok := estimate.Statistics[name]; ok {
		k.fail("%s stands inside another statistic, which sees one replication at a time. Move it out", name)
	}
	for _, operand := range operands {
		k.refuseStatistics(*operand)
	}
}

// metricsIn lists the names that are metrics. A metric wins over a param of its name. A program
// may or may not report that name, so there the param is the fallback, which is otherwise NaN.
func (k *estimateReader) metricsIn(tree ast.Node) (metrics []string, fallbacks []float64) {
	model := &k.scenario.Model
	for _, name := range formula.Names(tree) {
		fallback, isNumber := k.scenario.Params[name].(float64)
		switch {
		case slices.Contains(metrics, name):
			continue
		case model.has(name) && (model.Metrics != nil || !k.isConstant(name)):
			fallback, k.estimate.Metrics = math.NaN(), append(k.estimate.Metrics, name)
		case model.Metrics == nil && isNumber:
		case k.isConstant(name):
			continue
		default:
			k.fail("unknown metric %q. %s", name, cmp.Or(model.howToAskFor(name), suggest.Nearest(name, model.Metrics)))
		}
		metrics, fallbacks = append(metrics, name), append(fallbacks, fallback)
	}
	return metrics, fallbacks
}
