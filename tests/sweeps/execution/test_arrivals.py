import operator

from sweeps.execution.on_cluster import Arrivals


def test_every_future_arrives_once_though_added_while_others_are_read(client):
    arrivals, seen = Arrivals(client), []
    futures = client.map(operator.neg, range(200), pure=False)
    client.gather(futures)  # finished, so that each arrives in the midst of the reading
    waiting = list(futures)
    for _ in range(3):
        arrivals.add(waiting.pop())
    while len(seen) < len(futures):
        before = len(seen)
        for _, outcome in arrivals.take(120):
            seen.append(outcome)
            for _ in range(min(2, len(waiting))):
                arrivals.add(waiting.pop())
        assert len(seen) > before
    assert sorted(seen) == list(range(-199, 1))
    assert not list(arrivals.take(0))


def test_failures_and_cancellations_arrive_too(client):
    arrivals = Arrivals(client)
    arrivals.add(client.submit(operator.truediv, 1, 0))
    assert [type(outcome) for _, outcome in arrivals.take(120)] == [ZeroDivisionError]
    arrivals.add(nowhere := client.submit(abs, 1, workers=["nobody"]))
    nowhere.cancel()
    assert ["Cancelled" in type(outcome).__name__ for _, outcome in arrivals.take(120)] == [True]
