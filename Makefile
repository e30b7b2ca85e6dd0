# Each target installs what it needs into .venv.
PYTHON ?= python3
BIN := .venv/bin
TERRITORY := $(BIN)/territory

.PHONY: install paper test lint verify benchmark

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@

# A finished store is left as it is, so this is safe to repeat and to interrupt.
paper: install
	$(TERRITORY) run paper -o results/paper.zarr
	$(TERRITORY) run geometry -o results/geometry.zarr
	$(TERRITORY) report results/geometry.zarr -o results/geometry
	$(TERRITORY) report results/paper.zarr -o results/paper
	$(TERRITORY) fit results/paper.zarr > results/paper/fit.txt
	@head -n 5 results/paper/fit.txt

# make test TESTS= also runs the slow ones.
TESTS ?= not slow or sample

test: install
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 -m "$(TESTS)"

lint: install
	$(BIN)/pip install --quiet --editable ".[lint]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# HTCondor's user must be able to read these, which a home folder seldom allows.
verify: export TERRITORY_TEST_CONDA ?= /var/tmp/lattice-territory/conda
verify: export TERRITORY_TEST_HTCONDOR ?= /var/tmp/lattice-territory/htcondor
verify: install
	$(BIN)/python -m tests.verification.engines
	$(BIN)/python -m tests.verification.thresholds
	$(BIN)/python -m tests.verification.independence
	$(TERRITORY) run paper -o results/paper.zarr
	$(BIN)/python -m tests.verification.campaign results/paper.zarr
	$(BIN)/python -m tests.verification.fit
	$(BIN)/python -m tests.verification.media
	$(BIN)/python -m tests.verification.graph_files
	$(BIN)/python -m tests.verification.walks
	$(BIN)/python -m tests.verification.meaning
	$(BIN)/python -m tests.verification.distributions
	$(BIN)/python -m tests.verification.trapping
	$(BIN)/python -m tests.verification.tails
	$(BIN)/python -m tests.verification.hard_cases
	$(BIN)/python -m tests.verification.kills
	$(BIN)/pip install --quiet --editable ".[mpi]" mpich
	$(BIN)/python -m tests.verification.hosts
	$(BIN)/python -m tests.verification.queues
	bash .ci/conda-python $(TERRITORY_TEST_CONDA)
	bash .ci/mini-condor unpack $(TERRITORY_TEST_HTCONDOR)
	$(BIN)/python -m tests.verification.conda
	$(BIN)/python -m tests.verification.aarch64

benchmark: install
	$(BIN)/python -m tests.benchmarks.speed
	$(BIN)/python -m tests.benchmarks.models
	$(BIN)/python -m tests.benchmarks.walks
	$(BIN)/python -m tests.benchmarks.finite
	$(BIN)/python -m tests.benchmarks.families
	$(BIN)/python -m tests.benchmarks.passage
	$(BIN)/python -m tests.benchmarks.disorder
	$(BIN)/python -m tests.benchmarks.scan
