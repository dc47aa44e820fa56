PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install -q $(PIP_OPTIONS)
PYTEST := $(BIN)/pytest -q -n 2
BY_GROUP := --dist loadgroup --no-loadscope-reorder

.PHONY: demo test suite slow studies long newest lint docs examples notebooks wheel bench cuda-check gpu-check

demo: $(VENV)/.runtime
	$(BIN)/jaxcoint demo

test: $(VENV)/.dev
	$(PYTEST) $(BY_GROUP) -m quick

suite: $(VENV)/.dev
	$(PYTEST) $(BY_GROUP) -m "not quick and not slow"

slow: $(VENV)/.dev
	$(PYTEST) --dist worksteal -m "slow and not study"

studies: $(VENV)/.dev
	$(PYTEST) --dist worksteal -m study

# Both of the above, with one start and one wait for the last test.
long: $(VENV)/.dev
	$(PYTEST) --dist worksteal -m slow

newest:
	bash .ci/on-newest-jax

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning is an error, so a broken link or anchor fails.
docs: $(VENV)/.docs
	$(BIN)/sphinx-build -q -E -W --keep-going docs site
	@echo "The manual is at $(CURDIR)/site/index.html"

# With WRITE=--write, the pages get their new outputs and figures.
examples: $(VENV)/.docs
	$(BIN)/python -m docs.examples $(WRITE)

# With WRITE=--write, they keep their new outputs.
notebooks: $(VENV)/.dev
	ls notebooks/*.ipynb | PATH="$(abspath $(BIN)):$$PATH" xargs -n 1 -P 2 python docs/run_notebook.py $(WRITE)

wheel: $(VENV)/.dev
	bash .ci/check-wheel $(BIN)/python

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.speed

cuda-check: $(VENV)/cuda13/.installed
	PYTHONPATH=$(VENV)/cuda13 $(BIN)/python -m benchmarks.accelerators.cuda

# It installs nothing, as a cluster's node may have no network.
gpu-check:
	$(PYTHON) -m benchmarks.accelerators.gpu --minutes 9 --out benchmarks/results

# The compiler alone, about 600 MB, and out of JAX's sight in any other run.
$(VENV)/cuda13/.installed: $(VENV)/.runtime
	version=$$($(BIN)/python -c "import jaxlib; print(jaxlib.__version__)") && \
	$(INSTALL) --no-deps --upgrade --target $(@D) \
		jax-cuda13-pjrt==$$version jax-cuda13-plugin==$$version 'nvidia-cuda-nvcc==13.*' 'nvidia-nvvm==13.*'
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[dev]"
	touch $@ $(VENV)/.docs
