PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test slow studies lint notebooks wheel bench

demo: $(VENV)/.runtime
	$(BIN)/jaxcoint demo

test: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 --dist loadgroup --no-loadscope-reorder -m "not slow"

slow: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 -m "slow and not study" --optimised

studies: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 -m study --optimised

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: $(VENV)/.dev
	ls notebooks/*.ipynb | PATH="$(abspath $(BIN)):$$PATH" xargs -n 1 -P 2 jupyter-execute

wheel: $(VENV)/.dev
	bash .ci/check-wheel $(BIN)/python

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
