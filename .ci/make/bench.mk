.PHONY: bench

bench: build ## measure bin/simrep beside C, SimPy and multiprocessing; ROWS="queue start" picks rows
	go run ./internal/tools/bench $(BENCHFLAGS) $(ROWS)
