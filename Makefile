# `make` reduces the campaign in data/. Each target first sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11) and \
  "rugosity needs Python 3.11 or later, and this is %d.%d. Name another: make PYTHON=python3.12" % sys.version_info[:2])
NO_COMPILER := On Python 3.14 or later, immutables (for Snakemake) needs a C compiler. \
  Install one, or delete .venv and run: make PYTHON=python3.13

.PHONY: all test test-all test-windows lint benchmark validate

all: .venv/.installed
	$(BIN)/rugosity run

test: .venv/.installed-test
	$(BIN)/python -m compileall -q src
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 -rs -m "not slow"

test-all: .venv/.installed-test
	$(BIN)/python -m compileall -q src
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 -rs

# Needs wine and micromamba. It is no part of .ci/run.
test-windows: .venv/.installed-windows
	tests/wine.sh -m pytest -rs -o addopts= --import-mode=importlib tests/windows tests/reading --ignore tests/reading/logs

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint

# One part alone: make benchmark PARTS=solvers
benchmark: .venv/.installed-benchmark
	$(BIN)/python -m compileall -q src
	$(BIN)/python benchmarks/run.py $(PARTS)

# Checking the results' schemas would take most of the time of such small campaigns.
validate: export PANDERA_VALIDATION_ENABLED = False
validate: export OMP_NUM_THREADS = 1
validate: .venv/.installed-test
	$(BIN)/python benchmarks/log_study.py
	$(BIN)/python benchmarks/coverage_study.py

.venv/.installed: pyproject.toml constraints.txt
	@$(BIN)/python -c 'import pip; $(NEW_ENOUGH)' 2>/dev/null || \
	  { $(PYTHON) -c '$(NEW_ENOUGH)' && $(PYTHON) -m venv --clear .venv; }
	@echo "Installing into .venv"
	@$(INSTALL) -e . || $(BIN)/python -c 'import sys; sys.exit(1 if sys.version_info < (3, 14) else "$(NO_COMPILER)")'
	touch $@

.venv/.installed-%: .venv/.installed
	$(INSTALL) -e ".[$*]"
	touch $@
