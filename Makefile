# `make run` and `make test` need only Python 3.11+, make and a C compiler.
PYTHON ?= python3
VENV ?= .venv
RANKS ?= 2
CARD ?= default
OUT ?= out

BIN := $(VENV)/bin
BUILD_INPUTS := pyproject.toml setup.py $(wildcard cython_ext/*)

.PHONY: run test test-slow lint clean

run: $(VENV)/.installed
	$(BIN)/mpiexec -n $(RANKS) $(BIN)/pdfmpi run $(CARD) -o $(OUT) $(ARGS)

test: $(VENV)/.installed-for-tests
	$(BIN)/pytest -m "not slow"

test-slow: $(VENV)/.installed-for-tests
	$(BIN)/pytest -m slow

lint: $(VENV)/.installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build *.egg-info pdfmpi/_kernels/*.so

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pdfmpi needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install -e ".[mpich]"
	@touch $@

$(VENV)/.installed-for-tests: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install -e ".[mpich,test,lint]"
	@touch $@ $(VENV)/.installed
