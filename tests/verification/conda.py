"""Under conda-forge's Python, run after run gives the local store. A race would show in some.

`make verify` installs that Python and HTCondor. Words after the command choose cases.
"""

import sys

from tests.sites import conda, htcondor, slurm
from tests.sites.table import require, verify

REPEATS = 10
CASES = [
    *((way, "calm", str(1 + repeat)) for way in conda.WAYS for repeat in range(REPEATS)),
    *((way, "killed_workers", "1") for way in ("run", "submit", "htcondor")),
]


def attempt(way, trouble, repeat, folder, expected):
    return conda.under_conda(way, trouble, folder, expected)


if __name__ == "__main__":
    require(slurm.PACKAGES)
    if not conda.PREFIX or not htcondor.UNPACKED:
        sys.exit("This check needs a conda Python and HTCondor, as `make verify` sets them up.")
    title = "Under a conda Python: each store is the local one"
    verify(title, ["Way", "Trouble", "Run"], CASES, attempt, conda.local_result)
