"""Each test runs in an empty folder, and must leave nothing in the temporary one."""

import signal
import tempfile

import pytest
from support import sphere, write_off


@pytest.fixture(autouse=True)
def sandbox(tmp_path, monkeypatch):
    scratch, work = tmp_path / "scratch", tmp_path / "work"
    scratch.mkdir()
    work.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(work)
    yield
    assert list(scratch.iterdir()) == []


@pytest.fixture(autouse=True)
def ctrl_c():
    """A shell's background job starts with SIGINT ignored, and Python leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def ball():
    """A unit sphere of 128 triangles, which is also the file `ball.off`."""
    mesh = sphere(4)
    write_off("ball.off", *mesh)
    return mesh


@pytest.fixture
def capped(ball):
    """The same, with a group at each end of the x axis."""
    x = ball[0][ball[1]].mean(axis=1)[:, 0]
    return (*ball, {"front": x > 0.7, "=back, <b>": x < -0.7})
