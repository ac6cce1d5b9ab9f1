"""The tests in this folder are written once and run against whichever Sionna is installed."""

import pytest
from hosts import installed_host

HOST = installed_host()
collect_ignore_glob = [] if HOST else ["test_*.py"]


@pytest.fixture(scope="session")
def host():
    return HOST
