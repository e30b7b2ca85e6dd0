"""One sweep, run inside a site and compared outside it with the local store."""

import contextlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from sweeps import Sweep
from tests.commands import TERRITORY, assert_same, committed, until
from tests.sites import gates

ROOT = Path(__file__).parents[2]
TABLE = {"d": 2, "N": [64, gates.COSTLY_N], "t": "0..200 by 50", "seed": 1, "samples": True}
SWEEP = Sweep(**TABLE, trials=gates.TRIALS)
RUN = [TERRITORY, "run", "sweep.toml", "-o", "store"]
PATIENCE = 600  # only keeps a broken case from hanging

# MPI listens on every interface that it finds, so on one host it gets a namespace with no others.
ISOLATED = [
    "unshare",
    "--map-root-user",
    "--net",
    "sh",
    "-c",
    'ip link set lo up && exec "$@"',
    "-",
]
MPI_OPTIONS = ["-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"]
MPI_TRANSPORT = {"UCX_TLS": "self,sm", "FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo"}


def outside(site, module, case, folder, expected):
    """Run `python -m module *case` under the command `site`. Returns what the case remarks."""
    folder.mkdir(exist_ok=True)
    done = subprocess.run(
        [*site, sys.executable, "-m", module, *case],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{done.stderr}\n{logs(folder)}"
    assert_same(folder / "store", expected)
    return done.stdout.strip().rpartition("\n")[2]


def logs(folder=Path()):
    """What the driver has said."""
    return "".join(path.read_text() for path in sorted(folder.glob("**/territory*.log")))


def write(name, table):
    Path(name).write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items()))


def prepare(**cluster):
    """Write the sweep and cluster files, and close the gates."""
    preload = shutil.copy(gates.__file__, Path.cwd())  # where a site's other user can read it
    variables = {"GATES": Path.cwd(), "DASK_DISTRIBUTED__WORKER__PRELOAD": [preload]}
    if not cluster:  # MPI has no prologue
        os.environ.update({name: str(value) for name, value in variables.items()})
    write("sweep.toml", TABLE | {"trials": gates.TRIALS})
    usual = {"cores": 1, "memory": "2GB", "walltime": "00:30:00", "shared_temp_directory": "keys"}
    prologue = [f"export {name}={shlex.quote(str(value))}" for name, value in variables.items()]
    write("cluster.toml", usual | {"prologue": prologue} | cluster)
    for gate in ("early", "late"):
        Path(gate).touch()


def under_way(hosts):
    """Wait until some trials are committed, and batches are running on so many hosts."""
    until(lambda: len(list(Path().glob("early.*"))) == hosts and committed("store"), PATIENCE)


def open_gates(*names):
    for name in names:
        Path(name).unlink(missing_ok=True)


@contextlib.contextmanager
def driver(command):
    with (
        Path("territory.log").open("a") as log,
        subprocess.Popen(command, stdout=log, stderr=log, process_group=0) as process,
    ):
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def output(*command):
    return subprocess.check_output(command, text=True).strip()
