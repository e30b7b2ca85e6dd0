"""A pool of .ci/mini-condor for each run. Its user cannot read this checkout, or root's Python."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tests.commands import until
from tests.sites import runs
from tests.sites.runs import PATIENCE, output

UNPACKED = os.environ.get("TERRITORY_TEST_HTCONDOR", "")
SCRIPT = ["bash", runs.ROOT / ".ci/mini-condor"]


class Pool:
    def __init__(self, folder):
        self.folder = folder

    def command(self, *words):
        """These words, to be run as the pool's user in the working folder."""
        return [*SCRIPT, "run", self.folder, "env", "-C", Path.cwd(), *words]

    def ask(self, *words):
        return output(*self.command(*words))

    def jobs(self, attribute="ClusterId"):
        """An attribute of each job, on either schedd."""
        answers = (
            self.ask("condor_q", *schedd, "-af", attribute) for schedd in ([], self.second_schedd())
        )
        return [line for answer in answers for line in answer.splitlines()]

    def second_schedd(self):
        query = "condor_status", "-schedd", "-constraint", 'regexp("^second", Name)', "-af", "Name"
        return ["-name", until(lambda: self.ask(*query)), "-pool", "127.0.0.1"]

    @contextlib.contextmanager
    def sweep(self, run, status=0, **cluster):
        """A run that waits at the gates, ends with this status, and leaves no job queued."""
        runs.prepare(**{"scheduler": "htcondor", "jobs": 2, "interface": "lo"} | cluster)
        with runs.driver(self.command(*run, "--cluster", "cluster.toml")) as driver:
            yield
            assert driver.wait(PATIENCE) == status, runs.logs()
        until(lambda: not self.jobs())
        assert "may still be queued" not in runs.logs()


@contextlib.contextmanager
def pool():
    """Works in a folder of the pool's user meanwhile, and then copies that to the present one."""
    home = Path.cwd()
    with tempfile.TemporaryDirectory(prefix="condor.", dir="/tmp") as name:
        folder = Path(name)
        folder.chmod(0o755)
        for part in ("bin", "debian"):
            (folder / part).symlink_to(Path(UNPACKED, part))
        (work := folder / "a $folder").mkdir()
        shutil.chown(work, "daemon")
        try:
            subprocess.run([*SCRIPT, "start", folder], check=True)
            with contextlib.chdir(work):
                yield Pool(folder)
        finally:
            subprocess.run([*SCRIPT, "stop", folder], check=True)
            shutil.copytree(work, home, dirs_exist_ok=True)
