# Each target sets up what it needs in .venv. Choose the interpreter with: make demo PYTHON=python3.13
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet
WHEELS := --only-binary :all:
INSTALL := $(PIP) --constraint constraints.txt --editable
# A virtual screen, where there is no real one.
SCREEN := $(if $(DISPLAY),,$(if $(shell command -v xvfb-run),xvfb-run -a -s '-screen 0 1920x1080x24'))

.PHONY: demo test lint bench soak papers evidence screenshots constraints

demo: .venv/run.stamp
	$(BIN)/entroscale demo

# More workers than cores, since many tests wait for real LSL streams.
test: .venv/dev.stamp
	$(BIN)/python -m tests.warm
	$(BIN)/python -m pytest --numprocesses 4 --dist worksteal

lint: .venv/dev.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench.stamp
	for name in kernels rivals masks memd command monitor files $(if $(ENTROSCALE_DATA),cleaning heart study); do \
		$(BIN)/python -m benchmarks.$$name || exit; \
	done
	$(SCREEN) $(BIN)/python -m benchmarks.window
	$(SCREEN) $(BIN)/python -m benchmarks.review

soak: .venv/dev.stamp
	$(BIN)/python -m benchmarks.soak

papers: .venv/run.stamp
	$(BIN)/python -m benchmarks.papers

evidence: .venv/bench.stamp
	$(BIN)/python -m benchmarks.evidence

screenshots: .venv/run.stamp
	$(SCREEN) $(BIN)/python -m benchmarks.screenshots

# Pins the newest versions of everything, for CI to test from then on.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet '.[dev,bench]'
	build/pins/bin/python -m pip list --format=freeze \
		--exclude entroscale --exclude pip --exclude setuptools > constraints.txt

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("entroscale needs Python 3.11 or later; name one, as in: make demo PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

# The pinned versions where all have wheels, else the newest that do, and only then a build from
# source. bioread is taken without docopt and pytest, which its reader does not use.
.venv/run.stamp: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing the dependencies into .venv, which takes a minute or two"
	$(INSTALL) . $(WHEELS) 2> /dev/null || $(PIP) --editable . $(WHEELS) || $(PIP) --editable .
	$(PIP) --constraint constraints.txt --no-deps bioread
	@touch $@

.venv/%.stamp: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing the $* dependencies into .venv, which takes a minute or two"
	$(INSTALL) '.[$*]'
	@touch $@ .venv/run.stamp
