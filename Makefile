# `make help` lists the targets. Those of one area are in .ci/make/AREA.mk.

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null)
LDFLAGS := -X github.com/simrep/simrep/internal/version.stamp=$(VERSION)

# The tools are installed beside the binary, so that they stay out of go.mod.
TOOLS := $(CURDIR)/bin/tools
BUF := github.com/bufbuild/buf/cmd/buf@v1.75.0
PROTOC_GEN_GO := google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
PROTOC_GEN_GRPC := google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: build test lint proto help

build: ## build bin/simrep
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/simrep ./cmd/simrep

test: ## run the tests
	go test ./...

lint: $(TOOLS)/golangci-lint ## run gofmt, go vet and golangci-lint
	@unformatted=$$(gofmt -l .); [ -z "$$unformatted" ] || { echo "run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	$(TOOLS)/golangci-lint run ./...

$(TOOLS)/golangci-lint:
	GOBIN=$(TOOLS) go install $(GOLANGCI_LINT)

proto: ## generate Go from the .proto files
	for tool in $(BUF) $(PROTOC_GEN_GO) $(PROTOC_GEN_GRPC); do GOBIN=$(TOOLS) go install $$tool || exit; done
	cd proto && export PATH="$(TOOLS):$$PATH" && buf lint && buf generate

help: ## list the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | sort | expand -t 24

include $(wildcard .ci/make/*.mk)
