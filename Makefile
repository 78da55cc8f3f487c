BIN := .venv/bin
# A file's tests stay together, since they share their servers and reports. There is one worker more
# than there are cores, since the service's tests spend much of their time waiting.
WORKERS := $(shell echo $$(($$(getconf _NPROCESSORS_ONLN) + 1)))
ON_ALL_CORES := --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder
TREE := build/typed/protoncap

.PHONY: demo test quick sweep bench lint types pins setup setup-tests

demo: setup
	test -d demo/clinic || $(BIN)/protoncap init demo/clinic --example clinic
	$(BIN)/protoncap run demo/clinic --out demo/reports

test: setup-tests
	$(BIN)/pytest $(ON_ALL_CORES)

quick: setup-tests
	$(BIN)/pytest $(ON_ALL_CORES) -m "not slow and not sweep"

sweep: setup-tests
	$(BIN)/pytest $(ON_ALL_CORES) -m sweep

bench: setup-tests
	$(BIN)/python -m tests.benchmarks $(ONLY)

lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow the package-dir mapping, so it reads a tree of links.
types:
	@mkdir -p $(TREE)
	@for part in flows model templates; do \
		test -e $(TREE)/$$part || ln -s ../../../$$part $(TREE)/$$part; done
	$(BIN)/mypy -p protoncap

setup:
	@deploy/setup.sh

setup-tests:
	@deploy/setup.sh --tests

# Needs uv. Keeps the versions already pinned wherever they still fit.
PIN := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) --extra dask --extra s3 --extra sftp --extra test -o deploy/requirements-test.txt
	$(PIN) -c deploy/requirements-test.txt -o deploy/requirements.txt
