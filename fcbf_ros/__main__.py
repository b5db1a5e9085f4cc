"""`python -m fcbf_ros` is the `fcbf` command."""

import sys

from fcbf_ros.cli.main import main

sys.exit(main())
