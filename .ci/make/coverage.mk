.PHONY: coverage

coverage: ## measure how often the intervals cover a known mean; COVERAGEFLAGS="-only rules" picks cases
	go run ./internal/tools/cicoverage $(COVERAGEFLAGS)
