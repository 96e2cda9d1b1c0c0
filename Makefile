# `make run` and `make test` need only Python 3.11 or later. Paths are relative, so that the
# checkout's own path may hold spaces.

PYTHON ?= python3
PORT ?= 8000
MILLPLAN_DATA_DIR ?= .data
BIN := .venv/bin
# Compiling every module to bytecode would more than double the time of an install. Python compiles
# the modules that are used, at their first import, and it must be allowed to keep the result.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --no-deps
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test pytest compile lint openapi fuzz quality

run: .venv/requirements.installed
	@MILLPLAN_DATA_DIR="$(MILLPLAN_DATA_DIR)" exec $(BIN)/python -m app serve --port $(PORT) --example

# mypy runs at the lowest priority, in the time that the tests spend waiting.
test: .venv/requirements.installed
	@$(MAKE) --no-print-directory --jobs=2 compile .venv/requirements-dev.installed
	@$(MAKE) --no-print-directory --jobs=2 pytest lint NICE="nice -n 19"

pytest: .venv/requirements-dev.installed
	$(BIN)/python -m pytest -n 2 --dist worksteal

compile: .venv/requirements.installed
	$(BIN)/python -m app compile

lint: .venv/requirements-dev.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(NICE) $(BIN)/python -m mypy
	$(BIN)/lint-imports

openapi: .venv/requirements.installed
	$(BIN)/python -m tests.openapi.published

fuzz: .venv/requirements-dev.installed
	FUZZ_SECONDS=180 $(BIN)/python -m pytest --capture=no tests/openapi/test_fuzz.py

# A benchmark: run it on a quiet machine. `make quality DATA=folder` also runs that folder's problems.
quality: .venv/requirements.installed
	$(BIN)/python -m benchmarks.quality $(if $(DATA),"$(DATA)")

.venv/requirements.installed: requirements.lock pyproject.toml | $(BIN)/pip
	@echo "Installing the pinned dependencies into .venv"
	@$(INSTALL) --requirement $< --editable .
	@touch $@

.venv/requirements-dev.installed: requirements-dev.lock .venv/requirements.installed
	@echo "Installing the pinned tools for development into .venv"
	@$(INSTALL) --requirement $<
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("millplan needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
