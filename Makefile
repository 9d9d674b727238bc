# `make run` and `make test` need only Python 3.11+, make and a C compiler.
PYTHON ?= python3
VENV ?= .venv
RANKS ?= 2
CARD ?= nnlo
OUT ?= out

BIN := $(VENV)/bin

# Says what it does, and shows the command's output only if that fails.
stage = @echo "Set-up: $(1)" && { $(2); } >$(VENV)/setup.log 2>&1 || { cat $(VENV)/setup.log; exit 1; }
# Installs what pyproject.toml lists for these extras. pip would make the bytecode on one core.
install = $(BIN)/python tools/requirements.py $(1) >$(VENV)/requirements.txt \
	&& $(BIN)/pip install --no-compile -r $(VENV)/requirements.txt \
	&& { $(BIN)/python -m compileall -qq -j 0 -x '/(tests|commondata)/' $(VENV)/lib || true; }

.PHONY: setup run bytecode test test-slow lint clean

setup: $(VENV)/.kernels

run: setup
	$(BIN)/mpiexec -n $(RANKS) $(BIN)/pdfmpi run $(CARD) -o $(OUT) $(ARGS)

# Where PYTHONDONTWRITEBYTECODE is set, each of the tests' processes would else compile the package.
bytecode: setup
	@$(BIN)/python -m compileall -qq pdfmpi

test: bytecode $(VENV)/.test-tools
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: bytecode $(VENV)/.browser-tools
	$(BIN)/pytest -n 2 --dist loadfile -m slow

lint: setup $(VENV)/.test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) build *.egg-info pdfmpi/_kernels/*.so

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pdfmpi needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Set-up: making the environment $(VENV)" && $(PYTHON) -m venv $(VENV)

$(VENV)/.libraries: pyproject.toml | $(BIN)/pip
	$(call stage,installing the libraries,$(call install,mpich))
	@touch $@

$(VENV)/.kernels: $(VENV)/.libraries setup.py $(wildcard cython_ext/*)
	$(call stage,compiling the kernels,$(BIN)/pip install --no-deps --no-build-isolation -e .)
	@touch $@

$(VENV)/.test-tools: $(VENV)/.libraries | $(VENV)/.kernels
	$(call stage,installing the tools for tests,$(call install,test lint))
	@touch $@

$(VENV)/.browser-tools: $(VENV)/.test-tools
	$(call stage,installing the driver for the browser,$(call install,browser))
	@touch $@
