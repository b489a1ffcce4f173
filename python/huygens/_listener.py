"""Hears a run: its notes, its warnings, its progress and its rows."""

import logging
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ._errors import warn
from ._values import Reals

SILENT_SECONDS = 1.0
"""A run shows no progress before it has taken this long."""

DRAW_SECONDS = 0.2
"""The time between two drawings of the line of progress."""

LOG_SECONDS = 30.0
"""The time between two lines of progress, where there is no terminal or notebook to draw on."""


@dataclass(frozen=True, eq=False)
class Sample:
    """The field at every probe at one time."""

    row: int
    time: float
    """In seconds."""
    incident: Reals
    scattered: Reals
    total: Reals


class Listener:
    """The extension module calls these methods, on the thread that began the run."""

    def __init__(self, callback: Callable[[Sample], object] | None, quiet: bool) -> None:
        self.wants_rows = callback is not None
        self._callback = callback
        self._stream = None if quiet else sys.stderr
        self._draws = self._stream is not None and (self._stream.isatty() or "ipykernel" in sys.modules)
        self._due = time.monotonic() + (SILENT_SECONDS if self._draws else LOG_SECONDS)
        self._width = 0

    def note(self, message: str) -> None:
        """Logs what the command would say."""
        logging.getLogger(__package__).info("%s", message)

    def warn(self, message: str) -> None:
        """Passes on a warning of the command."""
        self.clear()
        warn(message)

    def row(self, row: int, seconds: float, incident: list[float], scattered: list[float]) -> None:
        """Shows a row to the callback."""
        if self._callback is not None:
            self._callback(Sample(row, seconds, np.array(incident), np.array(scattered), np.add(incident, scattered)))

    def advance(self, task: str, share: float) -> None:
        """Shows the share of a task that is done, if it is time to."""
        if time.monotonic() < self._due:
            return
        line = f"huygens: {task}, {share:.0%}"
        if self._draws:
            self._width = max(self._width, len(line))
        self._write(f"\r{line:{self._width}}" if self._draws else f"{line}\n")
        self._due = time.monotonic() + (DRAW_SECONDS if self._draws else LOG_SECONDS)

    def clear(self) -> None:
        """Takes the line of progress off the screen."""
        if self._width:
            self._write(f"\r{'':{self._width}}\r")
        self._width = 0

    def _write(self, text: str) -> None:
        # A run must not end because nobody is reading its progress.
        with suppress(OSError):
            if self._stream is not None:
                print(text, end="", file=self._stream, flush=True)
