PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip --disable-pip-version-check install --quiet

.PHONY: install demo test test-long test-all test-oldest lint bench

install: $(VENV)/installed

demo: $(VENV)/installed
	$(BIN)/nokcurve demo

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -m "not long"

test-long: $(VENV)/installed-test
	$(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder -m long

test-all: test test-long

# Each direct dependency at the oldest version that pyproject.toml allows, in an environment apart.
OLDEST = $(VENV)/oldest
OLDEST_TESTS = tests/nokcurve/definitions tests/nokcurve/readers tests/expectations tests/tasks
test-oldest: export NUMBA_CACHE_DIR = $(abspath $(OLDEST))/numba
test-oldest: $(VENV)/installed-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip install --quiet --system-certs --python $(OLDEST) --resolution lowest-direct -e . \
		$(shell grep -E '^(hypothesis|pytest|quantlib|xlwt)==' requirements-test.txt)
	NOKCURVE_HOME=$(abspath $(OLDEST))/home $(OLDEST)/bin/nokcurve demo >/dev/null
	$(OLDEST)/bin/python -m pytest -m "not long" $(OLDEST_TESTS)

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(VENV)/installed: pyproject.toml requirements.txt
	@echo "Installing into $(VENV). This takes a minute or two."
	$(PYTHON) -m venv $(VENV)
	$(PIP) --no-compile -r requirements.txt
	$(PIP) --no-deps -e .
	@$(BIN)/python -W ignore -m compileall -qq -j 0 $(VENV)/lib || true
	touch $@

# The old DuckDB stands for an analyst's client. Its test is skipped where it has no wheel.
$(VENV)/installed-test: $(VENV)/installed requirements-test.txt
	$(PIP) -r requirements-test.txt
	-$(PIP) --upgrade --no-warn-conflicts --only-binary :all: --target $(VENV)/duckdb-1 duckdb==1.1.3
	touch $@

$(VENV)/installed-bench: $(VENV)/installed requirements-bench.txt
	$(PIP) -r requirements-bench.txt
	touch $@
