PYTHON ?= python3
BIN := .venv/bin
# mypy and import-linter need the three source folders laid out as they are once installed.
TREE := build/tree
# Three workers fill two processors, as some tests only wait. Threads for linear algebra would just spin.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist worksteal

# The tests start many processes, which must not each compile the same modules.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick suite kernels lint types newest

demo: .venv/.demo
	$(BIN)/qimplicant solve examples/alarm.cnf

# The checks take the time that the compiler and the tests leave idle.
test: .venv/.test
	$(MAKE) --no-print-directory -j 3 NICE="nice -n 19" suite newest lint types

suite: kernels
	$(PYTEST)

# One case of each short test.
quick: kernels
	$(PYTEST) --quick

# Compiled once here, and not by each worker of the tests.
kernels: .venv/.test
	$(BIN)/qimplicant compile

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: .venv/.test
	rm -rf $(TREE) && mkdir -p $(TREE)
	cp -R pyproject.toml qimplicant $(TREE)/ && cp -R embedding samplers $(TREE)/qimplicant/
	cd $(TREE) && $(NICE) ../../$(BIN)/mypy --cache-dir ../../.mypy_cache -p qimplicant
	cd $(TREE) && $(NICE) ../../$(BIN)/lint-imports --no-cache

# The README's first example on the newest Python.
newest: .venv/.test
	$(NICE) bash .ci/newest

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

# uv is minutes sooner than pip, but does not read pip's settings.
.venv/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q "uv>=0.5,<1"
	$(BIN)/uv pip install -q --python $(BIN)/python -e ".[test]" \
		|| $(BIN)/python -m pip install -q -e ".[test]"
	touch $@
