.PHONY: check-rate bench-trace fuzz

check-rate: ## measure how often `simrep check` passes sound models, over SEEDS=100 seeds
	cd internal/cli/check && go test -run 'TestPassRate|TestPower' -timeout 0 -seeds $(or $(SEEDS),100)

bench-trace: ## time the loading of traces of one and ten million rows
	go test ./internal/study -run '^$$' -bench TraceLoad -benchtime 2x

fuzz: ## fuzz the readers of studies and of data files, for five minutes each
	go test ./internal/study -run '^$$' -fuzz FuzzStudy -fuzztime 5m -fuzzminimizetime 10x
	go test ./internal/datafile -run '^$$' -fuzz FuzzParse -fuzztime 5m -fuzzminimizetime 10x
