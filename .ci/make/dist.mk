PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

.PHONY: dist

dist: ## build the archives, the Python wheels, the R package and their checksums in dist/
	.ci/dist '$(or $(VERSION),devel)' '$(LDFLAGS)' $(PLATFORMS)
