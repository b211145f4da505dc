IMAGE ?= simrep:local
WORKERS ?= 2
PROJECT ?= simrep
PORT_A ?= 7401
PORT_B ?= 7402
PORT_C ?= 7403
COMPOSE = IMAGE=$(IMAGE) PORT_A=$(PORT_A) PORT_B=$(PORT_B) PORT_C=$(PORT_C) \
	$(shell docker compose version >/dev/null 2>&1 && echo docker compose || echo docker-compose) \
	--project-name $(PROJECT) --file deploy/compose.yaml

.PHONY: image cluster cluster-down cluster-clean test-cluster test-upgrade test-flips soak check-deploy

image: ## build the container image, IMAGE=simrep:local
	CGO_ENABLED=0 GOOS=linux go build -trimpath -ldflags '$(LDFLAGS)' -o bin/image/simrep ./cmd/simrep
	@mkdir -p bin/image/empty
	docker build --quiet --force-rm --tag $(IMAGE) --file deploy/Dockerfile bin/image

cluster: build image ## start three coordinators and WORKERS=2 workers in containers
	$(COMPOSE) up --detach --scale worker=$(WORKERS)
	@mkdir -p bin/cluster-certs
	@made=$$($(COMPOSE) ps --all --quiet client-certs) && docker wait $$made >/dev/null && docker cp $$made:/certs/. bin/cluster-certs
	@echo 'The cluster is up. To use it:'
	@echo '  export SIMREP_CERTS=$(CURDIR)/bin/cluster-certs SIMREP_CLUSTER=127.0.0.1:$(PORT_A),127.0.0.1:$(PORT_B),127.0.0.1:$(PORT_C)'
	@echo '  bin/simrep run examples/mm1.yaml'

cluster-down: ## stop those containers, and keep their runs
	$(COMPOSE) down

cluster-clean: ## stop them, and delete their runs and certificates
	$(COMPOSE) down --volumes
	rm -rf bin/cluster-certs

test-cluster: ## put a cluster of containers through crashes, a partition and a rolling restart
	CGO_ENABLED=0 go test -tags containers -count=1 -timeout 10m -v ./deploy

# The first release, from this repository's own history.
RELEASED = 008c3a9
bin/simrep-$(RELEASED):
	source=$$(mktemp -d) && trap 'rm -rf "$$source"' EXIT && git archive $(RELEASED) | tar -x -C "$$source" && \
		go build -C "$$source" -o $(CURDIR)/$@ ./cmd/simrep

test-upgrade: bin/simrep-$(RELEASED) ## upgrade a cluster of the first release member by member, with a run going
	go test -tags upgrade -count=1 -v -run MemberByMember ./cmd/simrep -released $(CURDIR)/$<

test-flips: ## flip FLIPS=1000 seeded bits in a coordinator's folder, one at a time, and want no wrong answer
	go test -count=1 -v -run NoFlippedBit ./coordinator -flips $(or $(FLIPS),1000)

soak: ## run a cluster for SOAK=20m with kills and one-minute certificates, and want flat memory, handles and disk (Linux)
	go test -tags soak -count=1 -timeout 0 -v -run TestSoak ./cmd/simrep -soak $(or $(SOAK),20m)

check-deploy: ## validate the Kubernetes, Slurm and systemd files
	cd deploy/validate && go test -count=1 .
	shellcheck deploy/slurm/* internal/cli/ssh/start.sh
	deploy/validate/systemd
