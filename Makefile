# Every target first sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
NOISYOPT := $(BIN)/noisyopt
PAPERS := wsc2006 vnsp dt1980

# The commit of the last release, whose `auto` the present one is compared with.
RELEASE := b4fda05
BENCHMARKS := tuning held-out simopt release log
RUNS := runs/benchmarks
SUITES := hard basins short mixed constrained
STANDARD := tuning/standard held-out/standard
VARIED := budgets starts noiseless wide long
# $(call run_each,COMMAND,CONFIGS,FOLDER,FLAGS). Exit code 1 means that a run failed, which is a result.
run_each = for config in $(2); do \
	$(1) run benchmarks/$$config.yaml --out $(3)/$$config $(4) || [ $$? = 1 ] || exit; \
done
AUTO_ALONE := --set 'algorithms=[auto]'
RELEASED := PYTHONPATH=runs/$(RELEASE) $(BIN)/python -P -m noisyopt_cli

.PHONY: run install test lint reproduce $(PAPERS:%=reproduce-%) reference speed
.PHONY: benchmark $(BENCHMARKS:%=benchmark-%) benchmark-more

run: .venv/has-base
	@$(NOISYOPT) run configs/rosenbrock.yaml

install: .venv/has-base

test: .venv/has-dev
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

benchmark: $(BENCHMARKS:%=benchmark-%)
	$(NOISYOPT) reproduce wsc2006 --table auto --out runs/benchmarks/wsc2006
	cd runs/benchmarks/wsc2006 && for file in comparison.csv report.md figures/*.png; do \
		cp $$file ../../../results/wsc2006-auto/$$file || exit; \
	done
	$(BIN)/python benchmarks/coverage.py
	$(BIN)/python benchmarks/gap_bound.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/summarise.py

benchmark-tuning: .venv/has-peers
	$(call run_each,$(NOISYOPT),$(SUITES:%=tuning/%) tuning/standard,$(RUNS))

benchmark-held-out: .venv/has-peers
	$(call run_each,$(NOISYOPT),$(SUITES:%=held-out/%) held-out/standard,$(RUNS))

benchmark-simopt: .venv/has-peers
	$(call run_each,$(NOISYOPT),simopt simopt-other simopt-other-costly,$(RUNS))
	$(BIN)/python benchmarks/astro_df_gradients.py

benchmark-release: .venv/has-base runs/$(RELEASE)
	$(call run_each,$(RELEASED),$(STANDARD),$(RUNS)/release,$(AUTO_ALONE) --replications 4)
	$(call run_each,$(RELEASED),$(VARIED),$(RUNS)/release,$(AUTO_ALONE) --replications 2)
	$(call run_each,$(NOISYOPT),$(STANDARD),$(RUNS)/current,$(AUTO_ALONE) --replications 4)
	$(call run_each,$(NOISYOPT),$(VARIED),$(RUNS)/current,$(AUTO_ALONE) --replications 2)

benchmark-log: .venv/has-base
	$(BIN)/python benchmarks/instalments.py
	$(BIN)/python benchmarks/workers.py

benchmark-more: .venv/has-peers
	$(call run_each,$(NOISYOPT),$(VARIED) simopt-slow,$(RUNS))

runs/$(RELEASE):
	mkdir -p runs
	git archive --prefix=$(RELEASE)/ --output=$@.tar $(RELEASE) noisyopt_cli
	tar -x -f $@.tar -C runs && rm $@.tar

speed: .venv/has-peers
	$(BIN)/python benchmarks/speed.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("noisyopt needs Python 3.11+; set PYTHON=" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(if $(filter base,$*),,[$*])'
	@touch $@
