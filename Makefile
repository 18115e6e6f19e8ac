PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test bench generate

# Solve every shipped spec into outputs/.
demo: $(VENV)/.installed
	$(BIN)/batchpower run specs

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/batchpower check specs
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --quiet

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks

# Rewrite the schema and the tables of keys and columns from batchpower/spec/.
generate: $(VENV)/.installed
	$(BIN)/python docs/generate.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "batchpower needs Python 3.11 or later. Try: make PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
