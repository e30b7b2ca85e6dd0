"""What HTCondor needs beyond the other queues: a separate shell script, and its schedd's name."""

import getpass
import itertools
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cluster.settings import Table

if TYPE_CHECKING:
    from dask_jobqueue.core import Job

# Options of condor_submit that choose a schedd: the shortest spelling, and what the other commands
# call them.
_SCHEDD_OPTIONS = {
    "-name": ("-n", "-name"),
    "-remote": ("-r", "-name"),
    "-pool": ("-p", "-pool"),
    "-addr": ("-ad", "-addr"),
}
# The commands by which a user asks for file transfer. condor_submit would refuse them beside ours.
_FILE_TRANSFER = {
    "should_transfer_files",
    "when_to_transfer_output",
    "transfer_input_files",
    "transfer_output_files",
    "transfer_output_remaps",
}


def schedd_options(command: Sequence[str]) -> tuple[str, ...]:
    """The options that make condor_q and condor_rm ask the schedd that this command names."""
    found: dict[str, str] = {}
    for word, value in itertools.pairwise(command):
        word = word.removeprefix("-") if word.startswith("--") else word
        for option, (shortest, elsewhere) in _SCHEDD_OPTIONS.items():
            if option.startswith(word) and word.startswith(shortest):
                found[elsewhere] = value
    return tuple(word for pair in found.items() for word in pair)


def directives(given: Table) -> Table:
    """Submit commands that keep jobs on nodes with our file system, and then the user's own.

    A job reads its script, its keys and Python from there.
    """
    keys = {key.strip().lower() for key in given}  # HTCondor ignores their letter case
    if keys & _FILE_TRANSFER:
        return given
    own = {"should_transfer_files": "NO", "transfer_executable": False}
    return {key: value for key, value in own.items() if key not in keys} | given


def submit_file(job: "Job", prologue: list[str], script: Path) -> str:
    """The text for condor_submit. It runs the bash script, which this writes to `script`.

    dask-jobqueue would join the prologue's lines into one argument, where a comment hides the rest
    and condor_submit expands `$(...)`. So `job` must have been built with no prologue.
    """
    from dask_jobqueue.htcondor import quote_arguments

    # HTCondor starts a job with none of the variables that the other queues pass on.
    user, home = shlex.quote(getpass.getuser()), shlex.quote(str(Path.home()))
    lines = [
        f"export PATH HOME=${{HOME:-{home}}} USER=${{USER:-{user}}} LOGNAME=${{LOGNAME:-{user}}}",
        *prologue,
        job._command_template,
    ]
    script.write_text("\n".join(lines) + "\n")
    header = [f"{key} = {value}" for key, value in job.job_header_dict.items()]
    arguments = quote_arguments([str(script)]).replace("$", "$(DOLLAR)")
    return "\n".join([*header, f'Arguments = "{arguments}"', "Executable = /bin/bash", "Queue\n"])
