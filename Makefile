# The environment is made on first use, and brought up to date when pyproject.toml changes.
PYTHON ?= $(shell for name in python3.11 python3 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_ARGS ?=

.PHONY: demo test lint wheel-check install clean

demo: $(VENV)/.installed
	$(BIN)/moo front ten-unit

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-check:
	bash .ci/check-install $(PYTHON)

install: $(VENV)/.installed-dev

# Numba's cache goes too, so the next run compiles again.
clean:
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache .import_linter_cache
	find moo tests experiments -type d -name __pycache__ -prune -exec rm -rf {} +
	find moo tests experiments -type f \( -name '*.nbi' -o -name '*.nbc' \) -delete

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "moo needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q moo
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	$(BIN)/python -m compileall -q moo
	@touch $(VENV)/.installed $@
