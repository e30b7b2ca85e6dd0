"""Cases as the rows of a verification."""

import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import sweeps
from tests.sites.runs import SWEEP
from tests.verification import conclude

AT_ONCE = 3  # a case mostly waits for time-outs


def require(packages):
    """Exit unless this is root, and has these commands of these Debian packages."""
    path = f"{os.environ['PATH']}:/usr/sbin"
    missing = [name for command, name in packages.items() if not shutil.which(command, path=path)]
    if missing or os.geteuid():
        sys.exit(f"This check needs root, after: apt-get install {' '.join(packages.values())}")


def _local_result(folder):
    return sweeps.run(SWEEP, folder / "local", workers=1)


def verify(title, header, cases, attempt, local_result=_local_result):
    """Run `attempt(*case, folder, expected)` for the cases that hold all the command's words."""
    chosen = [case for case in cases if set(sys.argv[1:]) <= set(case)]
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(AT_ONCE) as pool:
        expected = local_result(Path(name))

        def row(case):
            try:
                return *case, attempt(*case, Path(name, "-".join(case)), expected), True
            except AssertionError as error:
                print(error, file=sys.stderr)
                return *case, "see above", False

        conclude(title, [*header, "Remark"], pool.map(row, chosen))
