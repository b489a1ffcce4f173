"""Turns a call's keywords into the command's flags and, where no flag can say it, into a scene's keys."""

import difflib
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._errors import UsageError, existing
from ._flags import Flag, flags
from ._inputs import Inputs
from ._mesh import MeshArrays, as_gmsh, checked
from ._values import plain, reals, refusal, triples

SCENE_KEYS = ("groups", "sources")
"""The keywords that are not flags."""

SIGNAL_KEYS = ("width", "delay", "carrier", "amplitude", "channel", "lowpass")
"""The flags that set a key of every signal."""


class Request:
    """A call as `src/python/solve.rs` takes it."""

    def __init__(
        self,
        subcommand: str,
        mesh: str | os.PathLike[str] | MeshArrays,
        keywords: Mapping[str, object],
        inputs: Inputs,
    ) -> None:
        self.words = ["huygens", subcommand]
        self.keys: list[tuple[str, str]] = []
        self.signal: str | None = None
        self._inputs = inputs

        check_names(subcommand, keywords)
        values = {name: plain(name, value) for name, value in keywords.items() if value is not None}
        self._take_probes(values)
        self._take_signal(values)
        self._take_sweep(values)
        for name, value in values.items():
            if name == "sources":
                self._set(name, ["sources"], [value] if isinstance(value, dict) else value)
            elif name == "groups" or (name == "group" and isinstance(value, dict)):
                self._set(name, ["groups"], value)
            else:
                self._give(name, flags(subcommand)[name], value)
        path = existing(mesh) if isinstance(mesh, str | os.PathLike) else self._store("mesh", mesh)
        self.words += ["--", str(path)]

    def _store(self, stem: str, mesh: MeshArrays) -> str:
        return self._inputs.write(stem, ".msh", as_gmsh(checked(mesh)))

    def _set(self, name: str, path: list[str], value: Any) -> None:
        for key in reversed(path):
            value = {key: value}
        self.keys.append((name, json.dumps(value)))

    def _take_probes(self, values: dict[str, Any]) -> None:
        """Takes the places as one key, since there may be a million. A head's grid may be its probes."""
        names = ["probe", "probes"] + ["grid"] * isinstance(values.get("grid"), list)
        given = [(name, values.pop(name)) for name in names if name in values]
        if given:
            self._set(given[-1][0], ["probes"], [own for name, value in given for own in probe_sets(name, value)])

    def _take_signal(self, values: dict[str, Any]) -> None:
        """Leaves a signal that is a file, or makes it one, or takes it as a table."""
        signal = values.get("signal")
        if isinstance(signal, list):
            expected = "a path, a dict, or (times, values) of equal length"
            samples = reals("signal", signal, expected)
            if samples.ndim != 2 or len(samples) != 2:
                raise UsageError(f"`signal` must be {expected}, not of the shape {samples.shape}")
            values["signal"] = self._inputs.table("signal", "time,value", samples.T)
        elif isinstance(signal, dict):
            self.signal = json.dumps(
                values.pop("signal") | {key: values.pop(key) for key in SIGNAL_KEYS if key in values}
            )

    def _take_sweep(self, values: dict[str, Any]) -> None:
        """Makes a range or a file of a sweep that is given as angles or as directions."""
        if isinstance(values.get("monostatic", ""), str):
            return
        sweep = np.atleast_1d(reals("monostatic", values["monostatic"], 'like "0:90:2", a path, angles or directions'))
        if sweep.ndim > 1 or sweep.size == 0:
            values["monostatic"] = self._inputs.table("monostatic", "x,y,z", triples("monostatic", sweep))
            return
        first, last = sweep[0], sweep[-1]
        step = (last - first) / (len(sweep) - 1) if len(sweep) > 1 else 1.0
        if step > 0 and np.allclose(np.diff(sweep), step, rtol=1e-9, atol=0):
            values["monostatic"] = f"{first}:{last}:{step}"
        else:
            rows = np.column_stack([sweep, np.zeros_like(sweep)])
            values["monostatic"] = self._inputs.table("monostatic", "azimuth (deg),elevation (deg)", rows)

    def _give(self, name: str, flag: Flag, value: Any) -> None:
        if flag.kind == "switch":
            if value not in (True, False):
                raise refusal(name, "True or False", value)
            # The flag `--no-reuse` clears the key `reuse`.
            clears = flag.name.startswith("no-")
            if bool(value) != (clears and name == flag.key):
                self.words.append(f"--{flag.name}")
            elif flag.path:
                self._set(name, flag.path, clears)
        elif value is True and flag.may_be_bare:
            self.words.append(f"--{flag.name}")
        elif flag.repeats and (value is False or value == []):
            if flag.path:
                self._set(name, flag.path, [])
        elif flag.path and (
            (value is False and flag.may_be_bare) or (isinstance(value, dict) and flag.kind == "table")
        ):
            self._set(name, flag.path, value)
        elif name == "right_mesh" and isinstance(value, list):
            self.words.append(f"--{flag.name}={self._store('right', tuple(value))}")
        else:
            is_many = flag.repeats and isinstance(value, list) and not (flag.kind == "plane" and is_plane(value))
            self.words += [f"--{flag.name}={text(name, flag, item)}" for item in (value if is_many else [value])]


def check_names(subcommand: str, keywords: Mapping[str, object]) -> None:
    """Refuses an unknown keyword as Python does."""
    known = [*flags(subcommand), *SCENE_KEYS, "callback"]
    for name in keywords:
        if name not in known:
            likely = difflib.get_close_matches(name.lower(), known, 1)
            remedy = f"did you mean {likely[0]!r}?" if likely else f"`huygens {subcommand} --help` lists them"
            if name in flags("hrtf"):
                remedy = "it is one of hrtf()"
            raise TypeError(f"{subcommand}() got an unexpected keyword argument {name!r}; {remedy}")


def probe_sets(name: str, value: Any) -> list[Any]:
    """The entries of a scene's `probes` that a value stands for."""
    if isinstance(value, str):
        return [{"file": value}]
    if isinstance(value, dict):
        return [value]
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return [own for item in value for own in probe_sets(name, item)]
    return [{"points": triples(name, [value] if is_point(value) else value).tolist()}]


def is_number(value: Any) -> bool:
    """Whether a plain value is a number."""
    return type(value) in (int, float)


def is_point(value: Any) -> bool:
    """Whether a plain value is three numbers."""
    return isinstance(value, list) and len(value) == 3 and all(map(is_number, value))


def is_plane(value: Any) -> bool:
    """Whether a plain value is a normal and an offset."""
    return isinstance(value, list) and len(value) == 2 and is_point(value[0]) and is_number(value[1])


def text(name: str, flag: Flag, value: Any) -> str:
    """A plain value as a flag has it. The command checks the rest."""
    if isinstance(value, str):
        return value
    if flag.kind == "point":
        if not is_point(value):
            several = " (for several, give `sources`)" if name in ("plane", "point") else ""
            raise refusal(name, f"three numbers{several}", value)
        return ",".join(map(repr, value))
    if flag.kind == "plane":
        if not is_plane(value):
            raise refusal(name, 'a plane like "z=0", or (normal, offset)', value)
        return f"{','.join(map(repr, value[0]))}={value[1]!r}"
    if not is_number(value) or flag.kind == "path":
        kinds = {"number": "a number", "integer": "an integer", "path": "a path", "table": "a text or a dict"}
        expected = f"one of {flag.choices}" if flag.choices else kinds.get(flag.kind, "a text or a number")
        raise refusal(name, expected, value)
    return repr(value)
