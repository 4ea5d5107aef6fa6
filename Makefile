PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps

.PHONY: demo test lint docs pins

# At a terminal the status page stays up until Ctrl-C; in a script the demo ends.
demo: .venv/runtime
	@if [ -t 0 ] && [ -t 1 ]; then $(BIN)/lakewarden demo; else $(BIN)/lakewarden demo --once; fi

# -r leaves out pytest's line for each skip: tests/skips.py groups them at the end.
test: .venv/dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -r fExX

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev
	$(BIN)/python -m docs.generate

# Needs uv. Keeps the pins that still fit pyproject.toml; PINS=--upgrade moves them on.
COMPILE := uv pip compile --quiet --no-header --no-annotate --python-version 3.11 $(PINS) pyproject.toml
pins:
	$(COMPILE) -o requirements.txt
	$(COMPILE) --extra dev -c requirements.txt -o requirements-dev.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing the pinned libraries into .venv; this takes a minute or two, once." >&2
	$(PIP) -r requirements.txt -e .
	@touch $@

.venv/dev: requirements-dev.txt .venv/runtime
	$(PIP) -r requirements-dev.txt
	@touch $@
