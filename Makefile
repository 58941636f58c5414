PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# The tests start many processes, which must not each compile what they import.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --dist worksteal
POSTGRESQL ?= postgresql://127.0.0.1:5432

.PHONY: demo test test-slow test-hospital lint install

demo: install
	$(BIN)/wearabouts demo $(ARGS)

test: install $(VENV)/.test
	$(PYTEST) --numprocesses 3 --ignore tests/hospital -m 'not slow' $(ARGS)

# What is slow by nature, and the commands' tests again with a new interpreter for each command.
test-slow: install $(VENV)/.test
	$(PYTEST) --numprocesses 3 --ignore tests/hospital -m 'slow or commands' --fresh-commands $(ARGS)

# The server's tests again on PostgreSQL, then faults and fuzzing.
test-hospital: install $(VENV)/.test
	WEARABOUTS_TEST_POSTGRESQL=$(POSTGRESQL) $(PYTEST) --numprocesses 2 \
		tests/hospital tests/server tests/compatibility $(ARGS)

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.product

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Wearabouts needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	$(BIN)/python -m wearabouts_models.warm_up
	@touch $@

# One marker file for each extra in pyproject.toml.
$(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@
