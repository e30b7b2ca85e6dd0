"""How each queue names a new job, and says what has become of one."""

import getpass
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from cluster.errors import ClusterError
from cluster.queues import htcondor
from cluster.queues.commands import Answer, ask


class State(Enum):
    WAITING = auto()
    RUNNING = auto()
    HELD = auto()  # held by a person, until someone releases it
    STUCK = auto()  # held by the queue itself, after a failure
    IMPOSSIBLE = auto()  # waiting, with a request that the queue will never grant
    OVER = auto()


class JobId(NamedTuple):
    id: str
    options: tuple[str, ...] = ()  # what a command needs in order to ask the job's own server

    @property
    def number(self) -> str:
        return re.split("[.@]", self.id)[0]


class Status(NamedTuple):
    state: State
    words: str  # the status in the queue's own words


@dataclass(frozen=True)
class QueueSystem:
    """Commands, and patterns for their answers."""

    receipts: tuple[str, ...]  # patterns for a new job's id, the most specific first
    listing: Callable[[list[str]], list[str]]  # the command that lists jobs, from their ids
    row: str  # a job's number and its status in a listing
    states: dict[State, str]  # the first that matches a status; any other is WAITING
    unknown: str  # the answer about one job that the queue has forgotten
    # The command that asks about one job, if it is not `listing`.
    inquiry: Callable[[list[str]], list[str]] | None = None
    # The job as other commands must name it, from the submit command and the script.
    on_its_server: Callable[[JobId, list[str], str], JobId] = lambda job, command, script: job

    def job_id(self, answer: Answer) -> JobId:
        """The id in what a submission printed, among whatever a site's wrapper adds."""
        for pattern in self.receipts:
            found = {match.groups() for match in re.finditer(pattern, answer.text, re.MULTILINE)}
            if len(found) == 1:
                number, *clusters = found.pop()  # Slurm says where its --clusters sent the job
                return JobId(number, tuple(f"--clusters={name}" for name in clusters if name))
        raise ClusterError(
            f"The queue took a job, but its answer does not tell the job's id: {answer.text!r}. "
            "Look for the job and cancel it, and put the queue's own command first on PATH."
        )

    def statuses(self, jobs: Collection[JobId]) -> tuple[dict[JobId, Status], str | None]:
        """What the queue says of these jobs, and its complaint if it leaves any in doubt.

        To be missing from a listing proves nothing. Such a job is over only if the queue, asked
        for it by its id, says that it knows none.
        """
        found: dict[JobId, Status] = {}
        for group in by_server(jobs):
            found |= self._look(self.listing, group)[0]
        for job in jobs:
            if job not in found:
                rows, answer = self._look(self.inquiry or self.listing, [job])
                if not rows and not re.search(self.unknown, answer.text):
                    return found, answer.text[:300] or f"nothing on job {job.id}"
                found[job] = rows.get(job, Status(State.OVER, ""))
        return found, None

    def _look(
        self, command: Callable[[list[str]], list[str]], jobs: list[JobId]
    ) -> tuple[dict[JobId, Status], Answer]:
        # The exit status is no guide: most commands fail if one job among many is unknown to them.
        answer = ask([*command([job.id for job in jobs]), *jobs[0].options])
        rows = dict(re.findall(self.row, answer.output, re.MULTILINE))
        return {job: self._status(rows[job.number]) for job in jobs if job.number in rows}, answer

    def _status(self, words: str) -> Status:
        states = (state for state, pattern in self.states.items() if re.match(pattern, words))
        return Status(next(states, State.WAITING), words.strip())


def by_server(jobs: Collection[JobId]) -> list[list[JobId]]:
    """The jobs in groups by server, so that one command can name each group."""
    servers = dict.fromkeys(job.options for job in jobs)
    return [[job for job in jobs if job.options == server] for server in servers]


def _on_pbs_server(job: JobId, command: list[str], script: str) -> JobId:
    """A job that went to `queue@server` is known to qstat and qdel as `id@server`."""
    servers = re.findall(r"^#PBS\b.* -q *[^@\s]*(@\S+)", script, re.MULTILINE)
    return JobId(job.id + servers[-1]) if servers and "@" not in job.id else job


def _on_schedd(job: JobId, command: list[str], script: str) -> JobId:
    return JobId(job.id, htcondor.schedd_options(command))


_BARE = r"^([0-9]+)\s*$"

QUEUE_SYSTEMS = {
    "slurm": QueueSystem(
        receipts=(
            r"Submitted batch job ([0-9]+)(?: on cluster (\S+))?",
            r"^([0-9]+)(?:;(\S+))?\s*$",
        ),
        listing=lambda ids: [
            *("squeue", "--all", "--noheader", "--states=all", "--format=%A %T %r"),
            "--jobs=" + ",".join(ids),
        ],
        row=r"^([0-9]+) ([A-Z_]+ .*)",
        states={
            State.OVER: "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY"
            "|PREEMPTED|TIMEOUT",
            State.RUNNING: "RUNNING",
            State.STUCK: "SPECIAL_EXIT|.*(requeued.held|NeverSatisfied|JobHoldMaxRequeue)",
            State.HELD: "(?i).*(held|hold)",
            # Limits on one job. Those on a user or a group end when other jobs do.
            State.IMPOSSIBLE: r"PENDING (Partition(Time|Node)Limit|PartitionConfig|BadConstraints"
            r"|Invalid(Account|QOS)|\w+NotAllowed|MaxMemPerLimit|QOSMin|(QOS|Assoc)Max\w+Per(Job|Node))",
        },
        unknown="Invalid job id",
    ),
    # Torque and PBS Professional agree on this table, though not on qselect's states.
    "pbs": QueueSystem(
        receipts=(r"^([0-9]+\.[A-Za-z]\S*)\s*$", r"^([0-9]+(?:\.\S+)?)\s*$"),
        listing=lambda ids: ["qstat", *ids],
        row=r"^([0-9]+)\S* .* ([A-Z]) +\S+ *$",
        states={State.OVER: "[CF]", State.RUNNING: "R", State.HELD: "H"},
        unknown="Unknown Job Id|Job has finished",
        on_its_server=_on_pbs_server,
    ),
    "sge": QueueSystem(
        receipts=(r"Your job ([0-9]+) .*has been submitted", _BARE),
        listing=lambda ids: ["qstat", "-u", getpass.getuser(), "-s", "a"],
        row=r"^ *([0-9]+) +[0-9.]+ +\S+ +\S+ +([A-Za-z]+) ",
        states={State.STUCK: "E", State.RUNNING: ".*r", State.HELD: "h"},
        unknown="jobs do not exist",
        inquiry=lambda ids: ["qstat", "-j", *ids],
    ),
    "lsf": QueueSystem(
        receipts=(r"Job <([0-9]+)> is submitted",),
        listing=lambda ids: ["bjobs", "-noheader", "-o", "jobid stat", *ids],
        row=r"^([0-9]+) +([A-Z]+) *$",
        states={State.OVER: "DONE|EXIT|ZOMBI", State.RUNNING: "RUN", State.HELD: "PSUSP"},
        unknown="is not found",
    ),
    # HTCondor holds a job that outlasts its time. Only the reason 1 is a person's hold.
    "htcondor": QueueSystem(
        receipts=(r"submitted to cluster ([0-9]+)",),
        listing=lambda ids: [
            "condor_q",
            *ids,
            "-af:j",
            "JobStatus",
            "HoldReasonCode",
            "HoldReason",
        ],
        row=r"^([0-9]+)\.0 +([0-9] .*)",
        states={State.OVER: "[34]", State.RUNNING: "2", State.HELD: "5 15? ", State.STUCK: "5"},
        unknown=r"\A\Z",  # empty output, since a failure always prints a message
        on_its_server=_on_schedd,
    ),
}
