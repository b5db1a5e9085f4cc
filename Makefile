# make demo [ARGS="--world FILE"]   filter, simulator and driver as ROS 2 nodes; writes a picture
# make test [ARGS="-k laser"]       linter, type checker and tests
#
# A sourced ROS 2 is used as it is. Without one, requirements/$(WHEELS).txt is installed.

PYTHON ?= python3
WHEELS ?= kilted

ifdef AMENT_PREFIX_PATH
VENV ?= .venv-sourced-$(ROS_DISTRO)
else
VENV ?= .venv$(if $(filter kilted,$(WHEELS)),,-$(WHEELS))
endif

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SITE_PACKAGES := import site; print(*site.getsitepackages(), sep="\n")
NO_VENV := { echo "Python's venv module is needed: sudo apt install python3-venv"; exit 1; }

export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo test lint pytest

demo: $(VENV)/.package
	$(BIN)/fcbf demo $(ARGS)

test: lint pytest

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
