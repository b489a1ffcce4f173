"""Writes `huygens/_keywords.pyi`, the keywords' types, from the flags of the installed package.

After a change to a flag: `pip install . && python python/tools/write_keywords.py`.
"""

import json
from pathlib import Path

from huygens._flags import Flag, flags

HEAD = '''"""The keywords' types. `python/tools/write_keywords.py` writes this file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._mesh import MeshArrays

File: TypeAlias = str | os.PathLike[str]
Plane: TypeAlias = str | tuple[ArrayLike, SupportsFloat]
Table: TypeAlias = Mapping[str, Any]
'''

KINDS = {
    "switch": "bool",
    "number": "SupportsFloat",
    "numbers": "ArrayLike",
    "integer": "SupportsIndex",
    "point": "ArrayLike",
    "plane": "Plane",
    "path": "File",
    "table": "str | Table",
    "text": "str | SupportsFloat",
}

# These take more than their flags do.
WIDER = {
    "group": "Table | str | Sequence[str]",
    "probe": "ArrayLike",
    "probes": "ArrayLike | File | Table | Sequence[Table]",
    "signal": "File | Table | tuple[ArrayLike, ArrayLike]",
    "monostatic": "ArrayLike | File",
    "grid": "ArrayLike | File",
    "right_mesh": "File | MeshArrays",
}

SCENE_KEYS = '''    groups: Table | None
    """The wall of each group, as in a scene"""
    sources: Table | Sequence[Table] | None
    """Any number of sources, as in a scene"""
'''


def annotation(name: str, flag: Flag) -> str:
    """The type of a keyword."""
    choices = [int(choice) if choice.isdigit() else choice for choice in flag.choices]
    one = f"Literal{json.dumps(choices)}" if flag.choices else KINDS[flag.kind]
    many = f"{one} | Sequence[{one}]" if flag.repeats and one != "ArrayLike" else one
    return WIDER.get(name, f"bool | {many}" if flag.may_be_bare and flag.kind != "switch" else many)


def fields(own: dict[str, Flag]) -> str:
    """The lines of some keywords in a class."""
    lines = []
    for name, flag in own.items():
        meaning = flag.help if name == flag.keyword else f"The key that `{flag.keyword}` sets in a scene"
        lines.append(f'    {name}: {annotation(name, flag)} | None\n    """{meaning}"""\n')
    return "".join(lines)


def stub() -> str:
    """The text of the file."""
    of_head = {name: flag for name, flag in flags("hrtf").items() if name not in flags("solve")}
    return (
        f"{HEAD}\nclass SolveKeywords(TypedDict, total=False):\n{fields(flags('solve'))}{SCENE_KEYS}"
        f"\nclass HrtfKeywords(SolveKeywords, total=False):\n{fields(of_head)}"
    )


if __name__ == "__main__":
    (Path(__file__).parents[1] / "huygens/_keywords.pyi").write_text(stub(), encoding="utf-8", newline="\n")
