"""The package's exceptions and its warning."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from . import _native
from ._flags import reworded


class Error(Exception):
    """The base of this package's exceptions."""


class UsageError(Error, ValueError):
    """A value is wrong, or some do not fit together."""


class MeshError(Error, ValueError):
    """The arrays or the file do not hold a usable surface."""


class FileError(Error, OSError):
    """A file cannot be read, understood or written, or the folder holds something that would be lost."""


class MissingFileError(FileError, FileNotFoundError):
    """A `FileError` that is also caught as Python's own for a file that does not exist."""


class SolverError(Error, RuntimeError):
    """The run could not start, or could not go on."""


class DeviceError(SolverError):
    """The GPU cannot be had, or has failed."""


class HuygensWarning(UserWarning):
    """Something in the scene looks unwise, or something in the result is doubtful."""


# Tracebacks give the names that users catch.
for public in (Error, UsageError, MeshError, FileError, SolverError, DeviceError, HuygensWarning):
    public.__module__ = "huygens"

KINDS = {kind.__name__: kind for kind in (UsageError, MeshError, FileError, SolverError, DeviceError)}


@contextmanager
def typed_errors() -> Iterator[None]:
    """Raises the extension module's failures as the exceptions that they name."""
    try:
        yield
    except _native.Failure as failure:
        kind, message = failure.args
        raise KINDS[kind](reworded(message)) from None


def existing(path: str | os.PathLike[str]) -> Path:
    """The path of a file that must exist."""
    if not os.path.exists(path):
        raise MissingFileError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return Path(path)


def warn(message: str) -> None:
    """Warns at the line that called this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(reworded(message), HuygensWarning, stacklevel=level)
