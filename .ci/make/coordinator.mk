.PHONY: test-simulation bench-coordinator

test-simulation: ## run the coordinator through SEEDS=2000 seeded fault simulations, and see planted faults caught
	go test -count=1 -timeout=30m -tags plant -v -run 'TestFaults|TestPlantedFaultsAreCaught' ./coordinator/internal/simulation -seeds $(or $(SEEDS),2000)

# One process each, so that each has its own peak memory.
bench-coordinator: ## measure one coordinator: 1,000 workers, 10,000 slots, ten million replications, many scenarios, slow replications (Linux)
	code=0; for name in ThousandWorkers Slots TenMillion Scenarios; do go test -run '^$$' -bench $$name -benchtime=1x ./coordinator || code=1; done; \
		go test -run '^$$' -bench Utilisation -benchtime=1x ./coordinator/internal/simulation || code=1; \
		go test -run '^$$' -bench Start -benchtime=20x ./coordinator && exit $$code
