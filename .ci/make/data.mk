.PHONY: check-rate sweep-inventory bench-trace fuzz

check-rate: ## measure how often `simrep check` passes sound models, over SEEDS=100 seeds
	cd internal/cli/check && go test -run 'TestPassRate|TestPower' -timeout 0 -seeds $(or $(SEEDS),100)

sweep-inventory: ## compare SEEDS=100 random inventories with theory, at a precision of 0.3%
	cd internal/models/theory && go test -run TestShortInventories -timeout 0 -sweep $(or $(SEEDS),100)

bench-trace: ## time the loading of traces of one and ten million rows
	go test ./internal/study -run '^$$' -bench TraceLoad -benchtime 2x

fuzz: ## fuzz the readers of studies and of data files, for five minutes each
	go test ./internal/study -run '^$$' -fuzz FuzzStudy -fuzztime 5m -fuzzminimizetime 10x
	go test ./internal/datafile -run '^$$' -fuzz FuzzParse -fuzztime 5m -fuzzminimizetime 10x
