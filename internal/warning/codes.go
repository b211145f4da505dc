// Package warning is the table of warning codes. Users' scripts match on the
// codes, so none is ever renamed. A program may raise codes of its own too.
package warning

// What a sample shows.
const (
	Autocorrelated    = "autocorrelated"
	ConstantMetric    = "constant-metric"
	ControlMean       = "control-mean"
	CoversZero        = "covers-zero"
	DataLimited       = "data-limited"
	HeavyTail         = "heavy-tail"
	Missing           = "missing"
	OutOfRange        = "out-of-range"
	RangeBound        = "range-bound"
	Tie               = "tie"
	TooFine           = "too-fine"
	TooFew            = "too-few"
	VarianceIncreased = "variance-increased"
)

// The steady state.
const (
	EndBias        = "end-bias"
	InitialBias    = "initial-bias"
	NoSeries       = "no-series"
	PartOfSchedule = "part-of-schedule"
	ShortRun       = "short-run"
	Unstable       = "unstable"
)

// The study and its generator.
const (
	OldMethod   = "old-method"
	ShortPeriod = "short-period"
	TiedStreams = "tied-streams"
)

// Built-in models.
const (
	PoissonGaps     = "poisson-gaps"
	UncertainHit    = "uncertain-hit"
	UndefinedOutput = "undefined-output"
	Unreachable     = "unreachable"
)

// Data files.
const (
	DoubtfulTable = "doubtful-table"
	SkippedLines  = "skipped-lines"
	TraceOrigin   = "trace-origin"
	TraceRising   = "trace-rising"
	TraceRows     = "trace-rows"
	TraceTitle    = "trace-title"
	TraceUnit     = "trace-unit"
)

// Users' programs.
const (
	AmbiguousNumber  = "ambiguous-number"
	Failures         = "failures"
	MixedUnits       = "mixed-units"
	Model            = "model"
	ModelChanged     = "model-changed"
	NoMetrics        = "no-metrics"
	Nondeterministic = "nondeterministic"
	RepeatedName     = "repeated-name"
	RepeatedValues   = "repeated-values"
	Reseeded         = "reseeded"
	Retried          = "retried"
	RNGKind          = "rng-kind"
	SharedStream     = "shared-stream"
	SuspectParam     = "suspect-param"
	Unaudited        = "unaudited"
	UnseededCommand  = "unseeded-command"
	UnusedParam      = "unused-param"
	UnusedSeed       = "unused-seed"
	UnusedStreams    = "unused-streams"
)

// Workers.
const (
	WorkerDiffers  = "worker-differs"
	WorkerSetAside = "worker-set-aside"
)
