"""A second queue and a second MPI give the local store. Words after the command choose cases."""

from tests.sites import gridengine, slurm
from tests.sites.table import require, verify

PACKAGES = slurm.PACKAGES | {
    "sge_qmaster": "gridengine-master",
    "sge_execd": "gridengine-exec",
    "qsub": "gridengine-client",
    "mpiexec.openmpi": "openmpi-bin",
}
CASES = [
    *(("gridengine", trouble) for trouble in gridengine.TROUBLES),
    *(("open_mpi", trouble) for trouble in ("calm", "stop_signal")),
]


def attempt(way, trouble, folder, expected):
    if way == "gridengine":
        return gridengine.on_grid_engine(trouble, folder, expected)
    return slurm.across_hosts(way, trouble, folder, expected)


if __name__ == "__main__":
    require(PACKAGES)
    verify("Other queues: each store is the local one", ["Way", "Trouble"], CASES, attempt)
