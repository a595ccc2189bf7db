PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt -e

FRESH := $(if $(wildcard .venv/installed),,$(filter test lint .venv/dev-installed,$(firstword $(MAKECMDGOALS))))

unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-oldest lint install system kernels reference

demo: install  ## run the example in config/
	$(BIN)/rainslope run config/config.yaml

# Three workers suit two cores, as tests often wait.
test: .venv/dev-installed system kernels
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 3 --dist loadfile --durations 15

# The libraries and the readers, the Python API, and the first release's results.
QUICK := tests/seepage tests/stability tests/rainslope tests/release --ignore tests/rainslope/pipeline

test-oldest: system  ## the quick tests, on the oldest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) tests/oldest_versions.py > .venv-oldest/oldest.txt
	.venv-oldest/bin/python -m pip install --quiet -c .venv-oldest/oldest.txt -e '.[dev]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-oldest/kernels .venv-oldest/bin/python -m pytest -n auto --dist loadfile $(QUICK)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/installed system kernels

# So that the first run does not wait for them.
kernels: .venv/installed
	@printf 'stability\ncolumns\nseepage\n' | xargs -n 1 -P 3 $(BIN)/python -c \
		'import sys; from rainslope.pipeline.kernels import load_kernels; load_kernels(sys.argv[1])'

reference: install  ## rewrite the JSON schema and docs/config.md from the config model
	$(BIN)/python -m rainslope.config.reference

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rainslope needs Python 3.11 or later. Try: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages into .venv; with the kernels this takes two or three minutes."
	$(INSTALL) '.$(EXTRAS)'
	@$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib || true  # on all cores, unlike pip
	@touch $@

# A fresh .venv gets these in its one install.
.venv/dev-installed: EXTRAS := [dev]
.venv/dev-installed: .venv/installed
	$(if $(FRESH),,$(INSTALL) '.[dev]')
	@touch $@

# gmsh's wheel needs system libraries. Without the rights to install them, this prints the command.
system: .venv/installed
	@$(BIN)/python -m rainslope.system_setup
