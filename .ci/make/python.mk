PYTHON_FILES = $(shell git ls-files --cached --others --exclude-standard '*.py')
PYTHON_SDK := worker/sdk/python
# Examples are checked one at a time, since several are named model.py.
PYTHON_SCRIPTS = $(foreach file,$(filter-out $(PYTHON_SDK)/%,$(PYTHON_FILES)),$(if $(findstring /testdata/,$(file)),,$(file)))
MYPY := mypy --config-file $(PYTHON_SDK)/mypy.ini --cache-dir bin/mypy

.PHONY: lint-python test-install bench-python

lint-python: ## run flake8 on all Python, and mypy on all but test data
	flake8 $(PYTHON_FILES)
	$(MYPY) $(PYTHON_SDK)/simrep
	for file in $(PYTHON_SCRIPTS); do MYPYPATH=$(PYTHON_SDK) $(MYPY) $$file || exit; done

test-install: ## install the wheel and a git URL into new environments, and run the README's example in each
	.ci/install-python

bench-python: ## measure the replications a second of a trivial Python program on two slots
	go test ./cmd/simrep -run '^$$' -bench PythonProgram -benchtime 1x
