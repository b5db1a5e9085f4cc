"""Fixtures of the node tests."""

import pytest
from dds_harness import Harness


@pytest.fixture
def harness(tmp_path):
    harness = Harness(tmp_path)
    yield harness
    harness.close()
