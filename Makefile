# Every target first sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
NOISYOPT := $(BIN)/noisyopt
PAPERS := wsc2006 vnsp dt1980
COMPARE := $(BIN)/python benchmarks/compare.py
RECORDS := results/benchmarks

.PHONY: run install test lint reproduce $(PAPERS:%=reproduce-%) reference speed
.PHONY: benchmark benchmark-record benchmark-peers benchmark-other

run: .venv/has-base
	@$(NOISYOPT) run configs/rosenbrock.yaml

install: .venv/has-base

# Many tests start a Python, which would compile the package anew where bytecode is not cached.
test: .venv/has-dev
	@$(BIN)/python -m compileall -q noisyopt_cli
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reproduce: .venv/has-base
	@$(NOISYOPT) reproduce all

$(PAPERS:%=reproduce-%): reproduce-%: .venv/has-base
	@$(NOISYOPT) reproduce $*

reference: .venv/has-base
	$(BIN)/python -m noisyopt_cli.papers.reference
	$(BIN)/python -m noisyopt_cli.papers.evidence.seeds
	$(BIN)/python -m noisyopt_cli.papers.evidence.findings

benchmark: .venv/has-peers .venv/has-suites
	$(COMPARE)

benchmark-record: .venv/has-peers .venv/has-suites
	$(COMPARE) --part all --record
	$(BIN)/python benchmarks/front.py --part all --record
	$(BIN)/python benchmarks/fit.py --record

benchmark-peers: .venv/has-peers .venv/has-suites
	$(BIN)/pip install --quiet torch
	$(COMPARE) --part all --record --run peers
	$(COMPARE) --part all --record --run release
	$(BIN)/python benchmarks/front.py --part all --record --run peers
	$(BIN)/python benchmarks/fit.py --peers

benchmark-other: .venv/has-base
	$(BIN)/python benchmarks/coverage.py --out $(RECORDS)/coverage.csv
	$(BIN)/python benchmarks/scale.py --out $(RECORDS)/scale.csv
	$(BIN)/python benchmarks/instalments.py --out $(RECORDS)
	$(BIN)/python benchmarks/workers.py --out $(RECORDS)

speed: .venv/has-peers
	$(BIN)/python benchmarks/speed.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("noisyopt needs Python 3.11+; set PYTHON=" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	@touch $@
