PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install -q $(PIP_OPTIONS)
PYTEST := $(BIN)/pytest -q -n 2
BY_GROUP := --dist loadgroup --no-loadscope-reorder

.PHONY: demo test suite slow studies long newest lint notebooks wheel bench cuda-check gpu-check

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

# In reverse, so that the oil prices compile early what the wheel's example needs.
notebooks: $(VENV)/.dev
	ls -r notebooks/*.ipynb | PATH="$(abspath $(BIN)):$$PATH" xargs -n 1 -P 2 jupyter-execute

wheel: $(VENV)/.dev
	bash .ci/check-wheel $(BIN)/python

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.speed.releases cases robust_tests robust_intervals

cuda-check: $(VENV)/cuda/.installed
	PYTHONPATH=$(VENV)/cuda $(BIN)/python -m benchmarks.accelerators.cuda

gpu-check: $(VENV)/.cuda
	$(BIN)/python -m benchmarks.accelerators.gpu

# The compiler alone, about 600 MB, and out of JAX's sight in any other run.
$(VENV)/cuda/.installed: $(VENV)/.runtime
	version=$$($(BIN)/python -c "import jaxlib; print(jaxlib.__version__)") && \
	$(INSTALL) --no-deps --upgrade --target $(@D) \
		jax-cuda12-pjrt==$$version jax-cuda12-plugin==$$version nvidia-cuda-nvcc-cu12
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench $(VENV)/.cuda: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(INSTALL) -e ".[$*]"
	touch $@
