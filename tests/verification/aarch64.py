"""The pinned trials on an emulated 64-bit Arm processor, with conda-forge's Python and Numba.

Needs micromamba and Debian's qemu-user-static. Each kernel compiles for a minute or two there.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests import pinned
from tests.verification import conclude

ROOT = Path(__file__).parents[2]
PREFIX = Path(os.environ.get("TERRITORY_TEST_AARCH64", ROOT / ".venv/aarch64"))
PROGRAM = """
import json, platform
from tests import pinned
for case in pinned.CASES:
    print(json.dumps([platform.machine(), str(case), pinned.current(case)]), flush=True)
"""


def install():
    packages = ["python=3.13", "numba", "lazy_loader", "pandas", "scipy", "charset-normalizer"]
    packages.append("sysroot_linux-aarch64")
    options = ["--yes", "--quiet", "--platform", "linux-aarch64", "-c", "conda-forge"]
    environment = os.environ | {"CONDA_OVERRIDE_GLIBC": "2.28"}
    command = ["micromamba", "create", "--prefix", PREFIX, *options, *packages]
    subprocess.run(command, env=environment, check=True)


def rows():
    libraries = PREFIX / "aarch64-conda-linux-gnu/sysroot"
    command = ["qemu-aarch64-static", "-L", libraries, PREFIX / "bin/python", "-c", PROGRAM]
    environment = {name: value for name, value in os.environ.items() if "OPENBLAS" not in name}
    left = pinned.released()
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE) as arm:
        for machine, case, found in map(json.loads, arm.stdout):
            yield machine, case, found == left.pop(case) and machine == "aarch64"
    for case in left:
        yield "not run", case, False


if __name__ == "__main__":
    if not (shutil.which("qemu-aarch64-static") and shutil.which("micromamba")):
        sys.exit("This check needs micromamba, and: apt-get install qemu-user-static")
    if not (PREFIX / "bin/python").exists():
        install()
    conclude("The pinned trials on another processor", ["Machine", "Case"], rows())
