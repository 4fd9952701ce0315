import io
import sys

import pytest

import preycore as pc
from preycore.analyse import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def sweep(monkeypatch, stream, patience):
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(progress, "PATIENCE", patience)
    pc.simulate_many(pc.Model({"x": "-x"}), 1, initial={"x": [1, 2]})
    return stream.getvalue()


def test_a_terminal_sees_progress_and_is_left_clean(monkeypatch, capsys):
    *_, line, wipe, rest = sweep(monkeypatch, Terminal(), 0).split("\r")
    assert line.startswith("Simulating 2 trajectories:")
    assert (wipe, rest) == (" " * len(line), "")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(("stream", "patience"), [(io.StringIO, 0), (Terminal, 1e9)])
def test_pipes_and_quick_work_see_nothing(monkeypatch, stream, patience):
    assert sweep(monkeypatch, stream(), patience) == ""


def test_a_bifurcation_diagram_shows_both_stages(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := Terminal())
    monkeypatch.setattr(progress, "PATIENCE", 0)
    pc.bifurcations(pc.load("logistic"), "K", (1, 2))
    assert "Finding branches:" in stream.getvalue()
    assert "Locating bifurcations:" in stream.getvalue()
