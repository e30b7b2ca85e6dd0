import logging

import networkx as nx

import walkers
from tests.commands import until
from walkers import waiting
from walkers.graphs import objects


def test_a_graph_that_takes_long_to_read_is_announced(monkeypatch, caplog):
    def slowly(*arguments, read=objects.read):
        until(lambda: "Reading the graph" in caplog.text, 20)
        return read(*arguments)

    walkers.simulate(N=1, t=1, graph=nx.path_graph(3))
    assert not caplog.text
    monkeypatch.setattr(waiting, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(objects, "read", slowly)
    walkers.simulate(N=1, t=1, graph=nx.path_graph(3))
    assert caplog.records[0].levelno == logging.WARNING  # which Python shows unasked
