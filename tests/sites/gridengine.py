"""Runs on the Grid Engine of .ci/mini-gridengine.

Inside it: python -m tests.sites.gridengine TROUBLE
"""

import re
import shutil
import sys

from tests.commands import until
from tests.sites import runs
from tests.sites.runs import PATIENCE, RUN, logs, open_gates, output

SITE = ["bash", runs.ROOT / ".ci/mini-gridengine"]
COMMAND = [*RUN, "--cluster", "cluster.toml"]
USUAL = {"scheduler": "sge", "queue": "all.q", "cores": 2, "job_extra_directives": ["-pe smp 2"]}


def on_grid_engine(trouble, folder, expected):
    return runs.outside(SITE, "tests.sites.gridengine", [trouble], folder, expected)


def _jobs():
    return re.findall(r"^ *([0-9]+) ", output("qstat"), re.MULTILINE)


def _run(status=0, meanwhile=lambda: None, **changes):
    runs.prepare(**USUAL | changes)
    with runs.driver(COMMAND) as driver:
        meanwhile()
        open_gates("early", "late")
        assert driver.wait(PATIENCE) == status
    until(lambda: not _jobs())
    assert "Traceback" not in logs()
    assert "may still be queued" not in logs()


def cancel():
    def meanwhile():
        runs.under_way(1)
        assert _jobs() == ["1"]
        output("qdel", "1")
        until(lambda: _jobs() == ["2"], PATIENCE)

    _run(meanwhile=meanwhile, job_script_prologue="[[ -n $BASH ]] || exit")
    assert "being replaced" in logs()
    return "a job of two workers was deleted and replaced"


def rejection():
    _run(1, queue="nowhere")
    assert re.search('rejected a worker job: .*unknown queue "nowhere"', logs())
    _run()
    return "the run stopped with qsub's reason, and resumed with a queue that exists"


def error_state():
    """Grid Engine keeps a job that cannot open its files, for ever, as Eqw."""
    _run(1, job_extra_directives=["-pe smp 2", "-i /no/such/file"])
    assert re.search(r"keep dying.*held job 4 \(Eqw\)", logs())
    _run()
    return "jobs in Eqw were deleted, and the fourth stopped the run"


def example():
    """The shipped cluster file, as it stands. The host has room for one of its jobs."""
    runs.prepare(**USUAL)
    shutil.copy(runs.ROOT / "cluster/examples/sge.toml", "cluster.toml")
    with runs.driver(COMMAND) as driver:
        open_gates("early", "late")
        assert driver.wait(PATIENCE) == 0
    assert "replaced" not in logs()
    until(lambda: not _jobs())
    return "the example ran as it stands"


TROUBLES = {each.__name__: each for each in (cancel, rejection, error_state, example)}

if __name__ == "__main__":
    print(TROUBLES[sys.argv[1]]())
