"""Runs a scene as the command does, and reads what it wrote."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._device import silence_mesa
from ._errors import UsageError, typed_errors
from ._inputs import Inputs
from ._listener import Listener, Sample
from ._mesh import MeshArrays
from ._request import Request
from ._result import Result
from ._values import plain, refusal

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import HrtfKeywords, SolveKeywords

NEVER = 1e30
"""The seconds between the checkpoints of a run that is not kept."""


def solve(
    mesh: str | os.PathLike[str] | MeshArrays,
    *,
    callback: Callable[[Sample], object] | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Scatters a pulse off a mesh, and records the field at probes.

    `mesh` is `(vertices, triangles)`, `(vertices, triangles, groups)`, or the path of a mesh or a scene.
    Each flag of `huygens solve --help` is a keyword, with `_` for `-`, and `None` leaves its default.
    No file is kept without `out`.

    `callback` is given each row of the traces as a `Sample`: after each step if `steps` is given, and
    otherwise after the last. What it raises stops the run.
    """
    return run("solve", mesh, callback, keywords)


def hrtf(
    mesh: str | os.PathLike[str] | MeshArrays,
    *,
    callback: Callable[[Sample], object] | None = None,
    **keywords: Unpack[HrtfKeywords],
) -> Result:
    """Computes a head's impulse responses, which the result has as `hrir`.

    It is `solve` with the flags of `huygens hrtf --help`. With `out`, that folder gets `hrir.sofa`.
    """
    return run("hrtf", mesh, callback, keywords)


def run(
    subcommand: str,
    mesh: str | os.PathLike[str] | MeshArrays,
    callback: Callable[[Sample], object] | None,
    keywords: Mapping[str, object],
) -> Result:
    """Runs a subcommand into the folder `out`, or else into one that is removed again."""
    if callback is not None and not callable(callback):
        raise refusal("callback", "a function", callback)
    quiet, out = keywords.get("quiet"), keywords.get("out")
    listener = Listener(callback, quiet is not None and bool(plain("quiet", quiet)))
    if out is not None:
        if not isinstance(out, str | os.PathLike) or not os.fspath(out):
            raise refusal("out", "a path", out)
        inputs = Inputs(Path(out))
        try:
            execute(Request(subcommand, mesh, keywords, inputs), listener, None)
        except BaseException:
            inputs.withdraw()
            raise
        return Result(Path(out), is_kept=True)

    for name in ("resume", "checkpoint"):
        if keywords.get(name) is not None and keywords[name] is not False:
            raise UsageError(f"`{name}` needs a folder to keep the checkpoint in; give `out` too")
    scratch = Path(tempfile.mkdtemp(prefix="huygens-"))
    try:
        keywords = {**keywords, "out": scratch, "checkpoint": NEVER}
        execute(Request(subcommand, mesh, keywords, Inputs(scratch)), listener, scratch)
        return Result(scratch, is_kept=False)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def execute(request: Request, listener: Listener, scratch: Path | None) -> None:
    """Waits for a run, with the GIL released."""
    silence_mesa()
    try:
        with typed_errors():
            _native.solve(request, listener, scratch)
    finally:
        listener.clear()
