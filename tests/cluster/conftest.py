import os

import pytest

import sweeps


@pytest.fixture(scope="session")
def need():
    """Skip for lack of something, except in CI, which must have everything."""

    def need(present, reason):
        if not present:
            (pytest.fail if os.environ.get("TERRITORY_TEST_CLUSTERS") else pytest.skip)(reason)

    return need


@pytest.fixture(scope="session")
def local_result(client, tmp_path_factory):
    return lambda sweep: sweeps.run(sweep, tmp_path_factory.mktemp("local"), client=client)
