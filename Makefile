PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
DEV_INSTALLED := .venv/dev-installed

.PHONY: demo test test-all lint lab lab-shell bench

demo: $(INSTALLED)
	$(BIN)/ospfd-te demo

test: lint
	$(BIN)/pytest -n auto --dist loadfile -m 'not lab and not slow'

test-all: lint
	$(BIN)/pytest -n auto --dist loadfile --fresh-processes

lint: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: $(DEV_INSTALLED)
	$(BIN)/pytest -m lab tests/lab

lab-shell: $(DEV_INSTALLED)
	$(BIN)/python -m tests.lab

bench: $(DEV_INSTALLED)
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(DEV_INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(INSTALLED)
