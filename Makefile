# Paths stay relative here, because make cannot handle a space in one.
SHELL := bash
PYTHON ?= python3
# s into the lights' programs, with the median saving of many: see benchmarks/demo_start.py.
DEMO_START := 3004
IN_WORKSPACE := source setup.bash &&
# The build leaves what only tests import uncompiled, and they start hundreds of processes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo build dependencies gazebo test lint mutation docs clean

demo:
	@$(PYTHON) tools/build.py --no-native
	@$(IN_WORKSPACE) ecoplatoon run bologna --start $(DEMO_START)

build:
	@$(PYTHON) tools/build.py

dependencies:
	@$(PYTHON) tools/build.py --no-workspace

gazebo:
	@$(PYTHON) tools/install_gazebo.py

test:
	@$(PYTHON) tools/build.py --dev
	@$(IN_WORKSPACE) python -m pytest -n 2 --dist worksteal -m "not realtime and not sources"
	@$(IN_WORKSPACE) ECOPLATOON_NATIVE=0 python -m pytest -m sources
	@$(IN_WORKSPACE) python -m pytest -n 2 --dist worksteal -m realtime

lint:
	@$(PYTHON) tools/build.py --dev
	@$(IN_WORKSPACE) ruff check && ruff format --check && env -u PYTHONPATH mypy
	@$(IN_WORKSPACE) PYTHONPATH=src lint-imports

mutation:
	@$(PYTHON) tools/build.py --dev
	@$(IN_WORKSPACE) env -u PYTHONPATH python tools/mutation.py

docs: build
	@$(IN_WORKSPACE) python tools/reference.py

clean:
	rm -rf .venv build install log mutants
