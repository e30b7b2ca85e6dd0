"""Running a queue's commands."""

import os
import re
import shlex
import signal
import subprocess
from typing import NamedTuple

from cluster.errors import Refused

# Environment variables to remove. The user's own defaults could hide jobs from a listing, or spare
# them from a cancellation. The others describe the job that we run in: sbatch would pass them on,
# and they would clash with the new job's srun.
_NEVER_PASSED = r"SQUEUE_|SCANCEL_|SLURM_(MEM_PER_|MEM_BIND|CPU_BIND)"
_OF_THE_ALLOCATION = (
    r"SLURM_(?!(CONF|CONF_SERVER|CLUSTERS|JWT|ACCOUNT|QOS|PARTITION)$)|SLURMD_|SRUN_|PMIX?_"
)


class Answer(NamedTuple):
    ok: bool
    output: str
    errors: str

    @property
    def text(self) -> str:
        return f"{self.output.strip()}\n{self.errors.strip()}".strip()


def _environment() -> dict[str, str]:
    dropped = _NEVER_PASSED + (f"|{_OF_THE_ALLOCATION}" if "SLURM_JOB_ID" in os.environ else "")
    return {name: value for name, value in os.environ.items() if not re.match(dropped, name)}


def ask(command: list[str], text: str = "", seconds: float = 30) -> Answer:
    """Run a command with `text` on its standard input. A busy controller may make it fail."""
    try:
        # In a session of its own, the command misses signals sent to the driver's process group.
        # Such a signal could interrupt a cancellation, or leave a job queued whose id nobody knows.
        child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            env=_environment(),
            start_new_session=True,
        )
    except FileNotFoundError:
        advice = "Run this on a login node of the cluster."
        return Answer(False, "", f"{command[0]} was not found. {advice}")
    except OSError as error:
        return Answer(False, "", f"{command[0]} cannot be run: {error.strerror}.")
    with child:
        try:
            output, errors = child.communicate(text, timeout=seconds)
        except subprocess.TimeoutExpired:
            os.killpg(child.pid, signal.SIGKILL)  # a site's wrapper has children
            return Answer(False, "", f"{shlex.join(command)} gave no answer in {seconds:.0f} s.")
    if child.returncode and not (output + errors).strip():
        errors = f"{command[0]} ended with status {child.returncode}."
    return Answer(child.returncode == 0, output, errors)


def demand(command: list[str], refusal: str, text: str = "") -> Answer:
    """The answer of a command that must succeed. A busy queue is given five minutes for it."""
    answer = ask(command, text, seconds=300)
    if not answer.ok:
        raise Refused(f"{refusal}: {answer.text}")
    return answer
