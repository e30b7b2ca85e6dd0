import os
import signal
import threading

import pytest

import sweeps
from sweeps import Sweep
from sweeps.execution.stopping import Stop, duration
from tests.commands import assert_same, children, committed, gone, started, until
from tests.kills import grown_under_kills

ENDLESS = ["-d", 2, "-N", 64, "-t", "0..20", "--trials", 10**11, "--workers", 1]


@pytest.mark.slow
def test_killed_drivers_and_workers_resume_to_an_identical_store(client, tmp_path):
    flags = ["-d1,2", "-N10,3000", "-t0..200 by 50", "--seed=5", "--samples"]
    trials = grown_under_kills(flags, tmp_path / "hit", 12_000)
    sweep = Sweep([1, 2], [10, 3000], "0..200 by 50", trials, seed=5, samples=True)
    expected = sweeps.run(sweep, tmp_path / "calm", client=client)
    assert_same(tmp_path / "hit", expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGTERM, 75), (signal.SIGINT, 130), (signal.SIGHUP, 75)]
)
def test_a_signal_commits_and_leaves_no_process(tmp_path, number, status):
    with started("run", *ENDLESS, "-o", tmp_path, start_new_session=True) as process:
        before = until(lambda: committed(tmp_path))
        family = children(process)
        os.killpg(process.pid, number)  # as a terminal does
        errors = process.communicate()[1]
    assert process.returncode == status
    assert "resumes" in errors
    assert "Traceback" not in errors
    assert family
    assert gone(family)
    ds = sweeps.open(tmp_path)
    assert ds.status == "incomplete"
    assert ds.trials.sum() >= before
    assert_same(tmp_path, ds)


@pytest.mark.slow
def test_a_stop_does_not_wait_for_a_batch_that_takes_hours(tmp_path):
    with started(
        "run", "-d2", "-N2^50", "-t30000", "--trials=1", "--workers=1", "-o", tmp_path
    ) as run:
        (worker,) = until(lambda: children(run))
        until(lambda: worker.memory_info().rss > 5e8 or worker.cpu_times().user > 4)
        run.send_signal(signal.SIGUSR1)
        assert run.wait(120) == 75
    assert gone([worker])


def test_max_time_stops_a_run_also_off_the_main_thread(client, tmp_path):
    def run():
        with pytest.raises(sweeps.Stopped, match="time limit") as stopped:
            sweeps.run(Sweep(1, 4, 9, 10**12), tmp_path, client=client, max_time="1s")
        outcomes.append(stopped)

    outcomes, thread = [], threading.Thread(target=run)
    thread.start()
    thread.join()
    assert outcomes
    assert_same(tmp_path, sweeps.open(tmp_path))


@pytest.mark.parametrize("text", [5400, "5400", "90m", "1.5 h", "1h30min", "01:30:00"])
def test_durations_are_read(text):
    assert duration(text) == 5400


@pytest.mark.parametrize("text", ["", "0", "-5", "soon", "1:30", "2 weeks", "1h30"])
def test_other_durations_are_refused(text):
    with pytest.raises(ValueError, match="max-time"):
        duration(text)


@pytest.mark.parametrize("name", ["SIGHUP", "SIGQUIT", "SIGUSR2", "SIGXCPU", "SIGALRM"])
@pytest.mark.parametrize("before", [signal.SIG_DFL, signal.SIG_IGN, lambda *_: None])
def test_a_signal_that_would_kill_asks_for_a_stop_and_others_are_left_alone(name, before):
    number = getattr(signal, name)
    original = signal.signal(number, before)
    try:
        with Stop().listening() as stop:
            assert signal.getsignal(number) != signal.SIG_DFL
            signal.raise_signal(number)
        assert stop.reason == (name if before == signal.SIG_DFL else None)
        assert signal.getsignal(number) == before
    finally:
        signal.signal(number, original)
