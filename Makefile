PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

# With this set, each of the many processes that the tests start would compile every library afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow coverage stateful check bench

run: .venv/installed  ## Serve the demo company; PORT=9000 picks another port
	@$(BIN)/esoapp demo $(if $(PORT),--port $(PORT))

test: .venv/installed-dev  ## ARGS are passed to pytest
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/installed-dev  ## Killed servers, books of earlier releases, and every page's accessibility
	$(PYTEST) -m slow $(ARGS)

coverage:  ## The tests, measured; fails below the floor in pyproject.toml
	$(MAKE) test ARGS="$(ARGS) --cov"

SEED ?= 1
BOOKS ?= 10
STEPS ?= 60
stateful: .venv/installed-dev  ## A long random run through the pages; SHRINK=1 looks for a shorter failure
	SEED=$(SEED) BOOKS=$(BOOKS) STEPS=$(STEPS) $(BIN)/pytest tests/stateful/long_run.py -rP --show-capture=stdout $(ARGS)

check: export ESOAPP_HOME = $(CURDIR)/build/check-home
check: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/esoapp makemigrations --check --dry-run

bench: .venv/installed-dev  ## ARGS names the benchmarks to run; the default is all
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "esoapp needs Python 3.11 to 3.14. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing esoapp into .venv. The first time takes a minute or two."
	$(INSTALL) .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing esoapp and its test tools into .venv. The first time takes a minute or two."
	$(INSTALL) '.[dev]'
	@touch $@ .venv/installed
