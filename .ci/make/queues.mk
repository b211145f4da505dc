.PHONY: test-steady-state

test-steady-state: ## compare short steady-state queues and networks with theory, at a precision of 0.3%
	go test -count=1 -timeout 60m -run 'SteadyStateSweep' ./internal/study -sweep.precision 0.003
