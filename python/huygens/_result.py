"""A run's result, read from its folder into memory."""

import html
import json
import os
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from . import _responses as responses
from ._errors import Error, FileError, existing
from ._table import Table
from ._values import Reals

T = TypeVar("T")

FORMAT_VERSION = 1


class Output(Generic[T]):
    """An attribute that a result has only if its run wrote a certain file."""

    def __init__(self, file: str, read: Callable[[Path], T], needs: str) -> None:
        self.file, self.read, self.needs = file, read, needs
        self.__doc__ = f"The content of `{file}`, which needs {needs}."

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type | None = None) -> T:
        # A result that has the output holds it under the same name, and Python then never asks here.
        raise AttributeError(f"this result has no `{self.name}`, which needs {self.needs}")


class Fields:
    """The traces and the responses of all signals together, or of one alone."""

    time: Reals
    """In seconds, of the shape (rows,)."""
    incident: Reals
    """The field without the body, of the shape (rows, probes)."""
    scattered: Reals
    """What the body adds to it."""
    total: Reals
    """Their sum."""

    transfer = Output("transfer.csv", responses.read_transfer, "`transfer=True`")
    bands = Output("bands.csv", responses.read_bands, "`bands`")
    far_field = Output("far_field.csv", responses.read_far_field, "`far_field`")
    target_strength = Output("target_strength.csv", responses.read_target_strength, "`far_field` and one plane wave")
    impedance = Output("impedance.csv", responses.read_impedance, "`transfer=True` and a group that vibrates")

    def __init__(self, folder: Path, files: Collection[str]) -> None:
        traces = Table(folder / "probes.csv")
        self.time = traces.real("time")
        self.incident, self.scattered, self.total = map(traces.by_probe, ("incident", "scattered", "total"))
        for output in self._outputs():
            if output.file in files:
                setattr(self, output.name, output.read(folder / output.file))

    @classmethod
    def _outputs(cls) -> list[Output[Any]]:
        return [own for base in reversed(cls.__mro__) for own in vars(base).values() if isinstance(own, Output)]

    def __repr__(self) -> str:
        rows, probes = self.total.shape
        outputs = "".join(f", {output.name}" for output in self._outputs() if output.name in vars(self))
        return f"<huygens.{type(self).__name__}: rows={rows}, probes={probes}{outputs}>"


def read_each(folder: Path) -> dict[str, Fields]:
    """Reads the folder of each signal: the sources in their order, and then the groups by name."""

    def place(part: Path) -> tuple[float, str]:
        source = re.fullmatch(r"source(\d+)", part.name)
        return int(source[1]) if source else np.inf, part.name

    parts = sorted((part for part in folder.iterdir() if part.is_dir()), key=place)
    return {part.name: Fields(part, os.listdir(part)) for part in parts}


class Result(Fields):
    """All that a run gave. It comes from `solve`, `hrtf` or `load`, and needs its folder no more."""

    probes: Reals
    """The places of the probes in the mesh's unit, of the shape (probes, 3)."""
    summary: dict[str, Any]
    """The content of `run.json`."""
    report: str
    """The content of `report.html`."""
    folder: Path | None
    """Where its files are, if they were kept."""

    monostatic = Output("monostatic.csv", responses.read_monostatic, "`monostatic`")
    speaker = Output("speaker.csv", responses.read_speaker, "`polar`")
    hrir = Output("hrir.sofa", responses.read_hrir, "`huygens.hrtf`")
    each = Output("each", read_each, "`each=True`")

    def __init__(self, folder: Path, *, is_kept: bool) -> None:
        self.summary = json.loads((folder / "run.json").read_bytes())
        if self.summary["format_version"] != FORMAT_VERSION:
            raise FileError(f"{folder} is a result of a later release; upgrade huygens")
        super().__init__(folder, self.summary["files"])
        points = [point for own in self.summary["settings"].get("probes", []) for point in own["points"]]
        self.probes = np.array(points, np.float64).reshape(-1, 3)
        report = folder / "report.html"
        self.report = report.read_text(encoding="utf-8") if report.exists() else ""
        self.folder = folder if is_kept else None

    def _repr_html_(self) -> str | None:
        """The report for a notebook, in a frame that keeps its scripts and its style apart from the page's."""
        if not self.report:
            return None
        return (
            '<iframe title="huygens report" sandbox="allow-scripts allow-downloads" '
            f'style="width: 100%; height: 720px; border: 0" srcdoc="{html.escape(self.report)}"></iframe>'
        )


def load(folder: str | os.PathLike[str]) -> Result:
    """Reads the result that the command, or a call with `out`, left in a folder."""
    existing(Path(folder, "run.json"))
    try:
        return Result(Path(folder), is_kept=True)
    except Error:
        raise
    except (OSError, ValueError, LookupError, TypeError, StopIteration) as error:
        raise FileError(f"{os.fspath(folder)} does not hold a whole result ({error!r}); solve it again") from error
