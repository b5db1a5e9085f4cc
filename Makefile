# make demo [ARGS="--world FILE"]   filter, simulator and driver as ROS 2 nodes; writes a picture
# make gazebo [ARGS=...]            the same in Gazebo, which it installs if there is none
# make test [ARGS="-k laser"]       linter, type checker and tests
# make pytest-no-ros                the tests that need no ROS, on every core
# make pytest-dds                   the others, two at a time
# make pytest-jammy                 those that need no ROS, on Ubuntu 22.04's NumPy, SciPy and SymPy
#
# A sourced ROS 2 is used as it is. Without one, requirements/$(WHEELS).txt is installed.

PYTHON ?= python3
PYTHON310 ?= python3.10
WHEELS ?= kilted
JAMMY := .venv-jammy

ifdef AMENT_PREFIX_PATH
VENV ?= .venv-sourced-$(ROS_DISTRO)
else
VENV ?= .venv$(if $(filter kilted,$(WHEELS)),,-$(WHEELS))
endif

BIN := $(VENV)/bin
PIP_INSTALL := pip install --quiet --disable-pip-version-check
PIP := $(BIN)/python -m $(PIP_INSTALL)
SITE_PACKAGES := import site; print(*site.getsitepackages(), sep="\n")
NO_VENV := { echo "Python's venv module is needed: sudo apt install python3-venv"; exit 1; }

# These run nodes against the wall clock, so they do not share the cores with other tests. They mostly
# wait, and each worker has a DDS domain of its own.
DDS_TESTS := test/nodes $(wildcard test/launch/test_launch*.py) test/cli/test_demo.py \
  test/bench/test_node_suite.py
NO_ROS := --numprocesses auto --dist worksteal $(addprefix --ignore=,$(DDS_TESTS))

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo gazebo test lint pytest pytest-no-ros pytest-dds pytest-jammy

demo: $(VENV)/.package
	$(BIN)/fcbf demo $(ARGS)

gazebo: $(VENV)/.package
	$(BIN)/fcbf demo --sim gazebo $(ARGS)

test: lint $(if $(ARGS),pytest,pytest-no-ros pytest-dds)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
ifdef AMENT_PREFIX_PATH
	@echo "mypy skipped: types are checked against the pinned rclpy and NumPy, with no ROS sourced."
else
	$(BIN)/mypy
endif

pytest: $(VENV)/.tools
	$(BIN)/python -m pytest $(ARGS)

pytest-no-ros: $(VENV)/.tools
	$(BIN)/python -m pytest $(NO_ROS) $(ARGS)

pytest-dds: $(VENV)/.tools
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(DDS_TESTS) $(ARGS)

# A sourced ROS 2 stays out of it.
pytest-jammy $(JAMMY)/.tools: export PYTHONPATH :=

pytest-jammy: $(JAMMY)/.tools
	$(JAMMY)/bin/python -m pytest $(NO_ROS) $(ARGS)

$(JAMMY)/.tools: setup.py requirements/jammy.txt requirements/pytest.txt
	@$(PYTHON310) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 10))' || { \
	  echo "Python 3.10 is needed: make pytest-jammy PYTHON310=/path/to/python3.10"; exit 1; }
	@$(PYTHON310) -m venv $(JAMMY) || $(NO_VENV)
	$(JAMMY)/bin/python -m $(PIP_INSTALL) --requirement requirements/jammy.txt --editable .
	@touch $@

$(VENV)/.package: setup.py $(wildcard requirements/*.txt)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10) and "Python 3.10 or later is needed: make PYTHON=python3.12")'
	@echo "Setting up $(VENV); this takes a minute, once."
ifdef AMENT_PREFIX_PATH
	@$(PYTHON) -m venv --system-site-packages $(VENV) || $(NO_VENV)
	@# ROS's Python may itself be a virtual environment, which --system-site-packages looks past.
	@$(PYTHON) -c '$(SITE_PACKAGES)' > "$$($(BIN)/python -c '$(SITE_PACKAGES)' | head -1)/ros.pth"
	$(PIP) --editable .
else
	@$(PYTHON) -m venv $(VENV) || $(NO_VENV)
	@$(PIP) --requirement requirements/$(WHEELS).txt --editable . || { \
	  echo "The ROS 2 wheels need x86-64 Linux and Python 3.10 to 3.13. Elsewhere, source a ROS 2."; \
	  exit 1; }
endif
	@touch $@

$(VENV)/.tools: $(VENV)/.package
	$(PIP) --requirement requirements/tools.txt
	@touch $@
