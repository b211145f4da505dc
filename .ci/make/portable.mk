.PHONY: test-portable bench-variates

PORTABLE := ./internal/portable ./rngstreams/...
# The tests that pin bits or compare with outside values; the rest are slow under emulation.
PINNED := -run 'Golden|OtherTools|ReferenceFile|KnownValues|Example'

test-portable: ## check that other CPUs give the same bits (needs amd64 and qemu-aarch64)
	TEST_CROSS_BUILDS=1 go test -count=1 -run 'Fused|OnlyPortable' ./internal/portable
	GOARCH=arm64 go test -exec qemu-aarch64 $(PINNED) $(PORTABLE)
	GOAMD64=v3 go test $(PINNED) $(PORTABLE)
	for feature in avx512f avx2 fma; do go test -exec "env GODEBUG=cpu.$$feature=off" $(PINNED) $(PORTABLE) || exit; done
	TEST_CROSS_BUILDS=1 go test -count=1 -timeout 30m -run SameAnswerOnEveryCPU ./cmd/simrep

bench-variates: ## measure generators and variates, in nanoseconds a draw (the best of 20 short runs)
	go test -p 1 -run '^$$' -bench . -benchtime 5ms -count 20 ./rngstreams/... \
		| awk '/ns.op/ { if (!($$1 in best) || $$3 < best[$$1]) best[$$1] = $$3 } /^(FAIL|panic)/ { failed = 1 } END { for (name in best) print name, best[name] | "sort"; exit failed }'
