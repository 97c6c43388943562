HOST ?= 127.0.0.1
PORT ?= 8000
TESTS ?=
ARGS ?=
# The interpreter that .venv is made from. Left empty, the first one that is recent enough.
PYTHON ?=

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
RECENT := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHONS := $(or $(PYTHON),python3 python python3.14 python3.13 python3.12 python3.11)
# Each set of dependencies leaves a stamp, which goes stale when these files change.
DECLARED := pyproject.toml constraints.txt .venv/.created
TREE := build/tree
# These install the package or kill servers, which takes minutes. TESTS=tests includes them.
SLOW := tests/packaging/test_installs.py tests/data/test_backtest_accuracy.py \
	$(patsubst %,tests/service/test_%.py,backup callback_kills chaos load outages postgres_faults recovery)

.PHONY: help run test image-test lint format bench dev constraints clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile

run: .venv/.runtime ## Start the service on HOST and PORT
	@exec $(BIN)/demopt serve --host $(HOST) --port $(PORT) $(ARGS)

# The tests start hundreds of processes, and each would compile the source if Python may not cache it.
test: .venv/.extra-test ## Run all but the slow tests, or those that TESTS names
	@$(BIN)/python -m compileall -q core demopt migrations service
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --no-loadscope-reorder $(ARGS) \
		$(or $(TESTS),$(addprefix --ignore=,$(SLOW)))

image-test: .venv/.extra-test ## Build the image and try it, with Docker, Podman or buildah
	$(BIN)/python -m scripts.check_image $(ARGS)

# mypy and import-linter cannot follow the package-dir mapping, so they get the installed layout.
lint: .venv/.extra-lint ## Check style, types and import rules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@rm -rf $(TREE) && mkdir -p $(TREE)/demopt
	@for path in demopt/* core service migrations; do ln -s "../../../$$path" $(TREE)/demopt/; done
	cd $(TREE) && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache --strict -p demopt
	cd $(TREE) && ../../$(BIN)/lint-imports --no-logo --no-cache ../../pyproject.toml

format: .venv/.extra-lint ## Apply ruff's fixes and formatting
	$(BIN)/ruff check --fix --exit-zero .
	$(BIN)/ruff format .

bench: .venv/.extra-bench ## Run the benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

dev: .venv/.created ## Install what run, test, lint and bench need, in one go
	$(INSTALL) --editable '.[test,lint,bench]'
	@touch .venv/.runtime .venv/.extra-test .venv/.extra-lint .venv/.extra-bench

constraints: .venv/.created ## Pin new dependencies; with ARGS=--upgrade, move every pin
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip compile pyproject.toml --quiet --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command 'make constraints' --output-file constraints.txt $(ARGS)

clean: ## Remove the environment and build output; stored scenarios stay
	rm -rf .venv build dist demopt.egg-info .mypy_cache .pytest_cache .ruff_cache

.venv/.created:
	@for python in $(PYTHONS); do \
		if "$$python" $(RECENT) 2>/dev/null; then exec "$$python" -m venv .venv; fi; \
	done; \
	echo "demopt needs Python 3.11 or newer, and found none (tried: $(PYTHONS))." >&2; \
	echo "Install one, or name it: make $(MAKECMDGOALS) PYTHON=/path/to/python3.12" >&2; \
	exit 1
	@touch $@

.venv/.runtime: $(DECLARED)
	@echo "Installing demopt into .venv; the first time takes about a minute."
	@$(INSTALL) --editable .
	@touch $@

.venv/.extra-%: $(DECLARED)
	@echo "Installing demopt and its $* tools into .venv."
	@$(INSTALL) --editable '.[$*]'
	@touch $@ .venv/.runtime
