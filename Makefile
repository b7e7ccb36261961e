PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-all lint bench check-install install

# Fewer simulations than a study would use, so that it is soon over. It compiles what it runs.
demo: $(VENV)/.installed
	$(BIN)/meetpass run two-routes --out results/demo \
		--replications 4 --days 15 --set calibration_mixes=24 --set calibration_trains=150

test: install
	$(BIN)/pytest -n 2 --dist loadgroup

test-all: install
	$(BIN)/pytest -n 2 --dist loadgroup -m ""

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.peers
	$(BIN)/python -m benchmarks.simulator
	$(BIN)/python -m benchmarks.assignment
	$(BIN)/python -m benchmarks.routing --time-limit 10 --seeds 3
	$(BIN)/python -m benchmarks.metro
	$(BIN)/python -m benchmarks.freight
	$(BIN)/python -m benchmarks.loading
	$(BIN)/python -m benchmarks.records

# Every part, or only some: make check-install PARTS="lowest upgrade"
check-install:
	PYTHON=$(PYTHON) .ci/check-install $(PARTS)

install: $(VENV)/.compiled

$(VENV)/.compiled: $(VENV)/.installed $(shell find opt sim -name '*.py')
	$(BIN)/meetpass compile
	touch $@

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

$(VENV)/.lint: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[lint]"
	touch $@

$(VENV)/.peers: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable ".[peers]"
	touch $@
