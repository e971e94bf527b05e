# The environment is made on first use, and brought up to date when pyproject.toml changes.
PYTHON ?= $(shell for name in python3.11 python3 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST_ARGS ?=
INSTALL ?= $(BIN)/python -m pip install --quiet --disable-pip-version-check
MKDOCS := NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs

.PHONY: demo test lint docs docs-serve notebooks wheel-check oldest-check install clean

demo: $(VENV)/.installed
	$(BIN)/moo front ten-unit

# One process a core, so the linear algebra in each needs no threads. PYTEST_ARGS=-n0 runs a single process.
test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n logical --dist worksteal $(PYTEST_ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.installed-dev
	$(MKDOCS) build --strict --config-file docs/site/mkdocs.yml

docs-serve: $(VENV)/.installed-dev
	$(MKDOCS) serve --config-file docs/site/mkdocs.yml

# Stores fresh outputs in the notebooks, which the site shows.
notebooks: $(VENV)/.installed-dev
	$(BIN)/python docs/site/run_notebooks.py

wheel-check:
	bash .ci/check-install $(PYTHON) newest

# The oldest libraries have wheels for Python 3.11 and 3.12 only.
oldest-check:
	bash .ci/check-install $(PYTHON) oldest

install: $(VENV)/.installed-dev

# The compiled loops go too, so the next run compiles again.
clean:
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache .import_linter_cache
	find moo tests experiments docs -type d -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "moo needs Python 3.11 or later: make PYTHON=/path/to/python" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q moo
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) --editable '.[dev,docs]'
	$(BIN)/python -m compileall -q moo
	@touch $(VENV)/.installed $@
