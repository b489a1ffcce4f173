"""What happens during a run: rows, warnings, progress, other threads and interruptions."""

import io
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import huygens
import numpy as np
import pytest
from huygens import _listener
from numpy.testing import assert_array_equal
from support import error, sphere

ENDLESS = {"duration": 1000, "steps": 1_000_000}


class Enough(Exception):
    """A callback's own reason to stop."""


@pytest.mark.parametrize("steps", [None, 40])
def test_the_callback_sees_every_row_on_the_callers_thread(ball, steps):
    seen = []
    result = huygens.solve(ball, steps=steps, callback=lambda sample: seen.append((sample, threading.get_ident())))
    samples, threads = zip(*seen, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert [sample.row for sample in samples] == list(range(len(result.time)))
    for name in ("time", "incident", "scattered", "total"):
        assert_array_equal([getattr(sample, name) for sample in samples], getattr(result, name))


def stop_at_row_30(sample):
    if sample.row == 30:
        raise Enough


def test_what_the_callback_raises_stops_the_run(ball):
    with pytest.raises(Enough):
        huygens.solve(ball, callback=stop_at_row_30, **ENDLESS)


def test_a_run_that_was_interrupted_goes_on(ball):
    def interrupt(sample):
        if sample.row == 30:
            signal.raise_signal(signal.SIGINT)

    timing = {"duration": 0.1, "steps": 100}
    with pytest.raises(KeyboardInterrupt):
        huygens.solve(ball, out="run", callback=interrupt, **timing)
    result = huygens.solve(ball, out="run", resume=True, **timing)
    assert 30 <= result.summary["resumed_from_step"] < 50
    assert error(result.total, huygens.solve(ball, **timing).total) < 1e-6


def test_ctrl_c_ends_a_set_up_and_its_threads(monkeypatch):
    sent, tasks = [], set()

    def advance(_, task, share):
        tasks.add(task)
        if not sent:
            sent.append(time.monotonic())
            threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()

    monkeypatch.setattr(_listener.Listener, "advance", advance)
    with pytest.raises(KeyboardInterrupt):
        huygens.solve(sphere(24), boundary="hard", tolerance=1e-6)
    assert time.monotonic() - sent[0] < 3 and tasks == {"setting up"}

    def is_busy():
        start = time.process_time()
        time.sleep(0.2)
        return time.process_time() - start > 0.02

    assert not all(is_busy() for _ in range(25))


def test_other_threads_run_meanwhile():
    mesh, ticks = sphere(12), [time.monotonic()]
    with ThreadPoolExecutor() as pool:
        run = pool.submit(huygens.solve, mesh, boundary="hard", threads=1)
        while not run.done():
            time.sleep(0.005)
            ticks.append(time.monotonic())
    assert np.diff(ticks).max() < 0.25 * run.result().summary["seconds"]["total"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_was_forked_after_a_run_solves_too(ball):
    first = huygens.solve(ball, backend="cpu")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        second = pool.apply_async(huygens.solve, [ball], {"backend": "cpu"}).get(60)
    assert_array_equal(second.total, first.total)


def test_a_warning_points_at_the_call_and_may_be_an_error(ball):
    with pytest.warns(huygens.HuygensWarning, match="inside") as caught:
        result = huygens.solve(ball, probes=[(0, 0, 0), (2, 0, 0)])
    assert [own.filename for own in caught] == [__file__]
    assert [own["message"] for own in result.summary["warnings"]] == [str(caught[0].message)]
    with warnings.catch_warnings(), pytest.raises(huygens.HuygensWarning):
        warnings.simplefilter("error")
        huygens.solve(ball, probes=[(0, 0, 0)], **ENDLESS)


def test_repairs_are_logged_and_nothing_is_printed(ball, caplog, capfd):
    with caplog.at_level(logging.INFO, "huygens"):
        result = huygens.solve((ball[0], np.vstack([ball[1], [(0, 0, 1)]])))
    assert result.summary["mesh"]["triangles"] == 128
    assert any(message.startswith("repaired") for message in caplog.messages)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("quiet", [False, True])
def test_progress_is_drawn_on_a_terminal_and_cleared(ball, monkeypatch, quiet):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(_listener, "SILENT_SECONDS", 0)
    monkeypatch.setattr(_listener, "DRAW_SECONDS", 0)
    huygens.solve(ball, steps=100, quiet=quiet)
    text = terminal.getvalue()
    assert text == "" if quiet else "\rhuygens: stepping, " in text and text.endswith(" \r")
    assert os.listdir() == ["ball.off"]
