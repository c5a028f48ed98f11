# `make` reduces the campaign in data/. Each target first sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: all test lint benchmark validate

all: .venv/.installed
	$(BIN)/rugosity run

test: .venv/.installed-test
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest -n 2 -rs

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakemake --lint

# One part alone: make benchmark PARTS=solvers
benchmark: .venv/.installed-benchmark
	$(BIN)/python benchmarks/run.py $(PARTS)

validate: .venv/.installed-test
	$(BIN)/python benchmarks/log_study.py
	$(BIN)/python benchmarks/coverage_study.py
	$(BIN)/python benchmarks/fit_study.py
	$(BIN)/python benchmarks/warning_study.py

.venv/.installed: pyproject.toml constraints.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) -e .
	touch $@

.venv/.installed-%: .venv/.installed
	$(INSTALL) -e ".[$*]"
	touch $@
