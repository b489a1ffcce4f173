"""The command's flags, which are the keywords."""

import json
import re
from dataclasses import dataclass
from functools import cache

from . import _native


@dataclass(frozen=True)
class Flag:
    """A flag, as `src/python/flags.rs` describes it."""

    name: str
    """What follows `--`."""
    key: str
    """Its name in a scene, if it has one there."""
    path: list[str]
    """The tables that lead to that key, and the key; or nothing."""
    help: str
    kind: str
    choices: list[str]
    may_be_bare: bool
    repeats: bool

    @property
    def keyword(self) -> str:
        """Its name in Python."""
        return self.name.replace("-", "_")


@cache
def flags(subcommand: str) -> dict[str, Flag]:
    """A subcommand's flags by keyword. One whose key in a scene has another name is listed under both."""
    own = [Flag(**fields) for fields in json.loads(_native.flags(subcommand))]
    return {name: flag for flag in own for name in (flag.keyword, flag.key)}


def reworded(message: str) -> str:
    """A message of the command, with keywords in place of its flags."""

    def keyword(match: re.Match[str]) -> str:
        name = (match[1] or match[2]).replace("-", "_")
        return f"`{name}`" if name in flags("hrtf") else match[0]

    return re.sub(r"'--([a-z-]+)(?: [<\[][^']*)?'|(?<!\S)--([a-z][a-z-]*)", keyword, message)
