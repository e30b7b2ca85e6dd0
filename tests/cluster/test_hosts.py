"""A few cases of tests/verification/hosts.py and queues.py. Only .ci/run asks for them."""

import os

import pytest

from tests.sites import gridengine, slurm
from tests.sites.runs import SWEEP

pytestmark = pytest.mark.skipif(
    not os.environ.get("TERRITORY_TEST_CLUSTERS"), reason="needs root and minutes: see .ci/run"
)


def test_a_run_across_three_hosts_outlives_one_of_them(local_result, tmp_path):
    remark = slurm.across_hosts("run", "killed_node", tmp_path, local_result(SWEEP))
    assert "node3 was away" in remark


def test_a_firewall_before_the_workers_is_named(local_result, tmp_path):
    assert "said" in slurm.across_hosts("run", "no_way_back", tmp_path, local_result(SWEEP))


def test_grid_engine_replaces_a_deleted_job(local_result, tmp_path):
    assert "replaced" in gridengine.on_grid_engine("cancel", tmp_path, local_result(SWEEP))
