# Each target sets up what it needs. The machine brings Python 3.11 or later, and nothing else.

PYTHON ?= python3
VENV ?= .venv
# Tests often wait for a server, so three processes keep two cores busy.
PROCESSES ?= 3
BIN := $(abspath $(VENV))/bin
NPM := "$(BIN)/python" -m scripts.npm
export PATH := $(BIN):$(PATH)

.PHONY: demo quick test test-extension lint lint-python lint-extension types bench soak twin setup constraints

demo: $(VENV)/demo-base.installed
	@"$(BIN)/python" -m scripts.programs
	@exec "$(BIN)/driftstop" demo $(ARGS)

quick:
	@$(MAKE) --no-print-directory -j2 lint-python lint-extension test-extension
	"$(BIN)/pytest" -n 2 -q -m quick $(ARGS)

test: test-extension
	"$(BIN)/python" -m tests.support.browser
	"$(BIN)/pytest" -n $(PROCESSES) $(ARGS)

test-extension: setup
	$(NPM) test

lint:
	@$(MAKE) --no-print-directory -j2 lint-python lint-extension

lint-python: setup
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

lint-extension: setup
	$(NPM) run lint
	$(NPM) run typecheck

types: setup
	$(NPM) run types

bench: setup
	"$(BIN)/python" -m benchmarks $(ARGS)

# ARGS are for the faults, so with any the twin is left out.
soak: setup
	"$(BIN)/python" -m benchmarks.soak $(ARGS)
	$(if $(ARGS),,"$(BIN)/python" -m benchmarks.twin)

twin: setup
	"$(BIN)/python" -m benchmarks.twin $(ARGS)

setup: $(VENV)/dev.installed
	"$(BIN)/python" -m scripts.programs
	"$(BIN)/python" -m tests.support.prepare

# Keeps the present pins where they fit; ARGS=--upgrade moves them on.
constraints: $(VENV)/dev.installed
	"$(BIN)/uv" pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make constraints" -q -o constraints.txt $(ARGS)

$(VENV)/%.installed: pyproject.toml constraints.txt | $(VENV)/bin/pip
	@echo "Installing Driftstop and its $* extra into $(VENV)" >&2
	@"$(BIN)/python" -m pip install -qq --constraint constraints.txt --editable ".[$*]"
	@touch $@

# Debian ships Python without the part of venv that installs pip; uv can stand in for it.
$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Driftstop needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@$(PYTHON) -m venv $(VENV) || uv venv --seed --allow-existing --python $(PYTHON) $(VENV)
