"""Runs across three hosts, through kills, partitions, delay and firewalls, give the local store.

Words after the command choose cases, as in `python -m tests.verification.hosts submit partition`.
"""

from tests.sites import slurm
from tests.sites.table import require, verify

PACKAGES = slurm.PACKAGES | {
    "nft": "nftables",
    "vde_switch": "vde-switch",
    "wirefilter": "vde-wirefilter",
}
WAYS = ("run", "submit", "mpi")
TROUBLES = ("calm", "delay", "killed_node", "partition", "short_partition")
CASES = [
    *((way, trouble) for trouble in TROUBLES for way in WAYS),
    ("submit", "killed_driver"),
    ("mpi", "wrong_interface"),
    *(("run", trouble) for trouble in ("no_way_back", "one_deaf_node", "no_way_in")),
]

if __name__ == "__main__":
    require(PACKAGES)
    verify(
        "Across hosts: each store is the local one", ["Way", "Trouble"], CASES, slurm.across_hosts
    )
