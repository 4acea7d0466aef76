# Each target first installs what it needs, in a virtual environment inside this folder.

PYTHON ?= python3
BIN := .venv/bin
OLDEST_BIN := .venv-oldest/bin
# The lowest versions that pyproject.toml allows.
OLDEST := numpy==1.26.0 scipy==1.12.0 cvxpy==1.6.0 pyomo==6.9.5 pulp==3.3.0

.PHONY: demo test test-oldest lint

demo: .venv/has-hosts
	$(BIN)/python examples/demo_cvxpy.py
	$(BIN)/python examples/demo_pyomo.py

test: .venv/has-dev
	$(BIN)/python -m pytest

test-oldest: .venv-oldest/has-oldest
	$(OLDEST_BIN)/python -m pytest tests/adapters tests/solver tests/pdhg tests/kernels tests/polish tests/driver

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip $(OLDEST_BIN)/pip: %/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $*

.venv/has-hosts: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[cvxpy,pyomo]"
	@touch $@

.venv/has-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@

.venv-oldest/has-oldest: pyproject.toml Makefile | $(OLDEST_BIN)/pip
	$(OLDEST_BIN)/python -m pip install --quiet --editable ".[all]" hypothesis parameterized pytest $(OLDEST)
	@touch $@
