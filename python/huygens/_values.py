"""Checks Python's values, and gives them the forms that flags and scenes have."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import UsageError

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def refusal(name: str, expected: str, value: object) -> UsageError:
    """The error for a value that is not what it must be."""
    return UsageError(f"`{name}` must be {expected}, not {reprlib.repr(value)}")


def plain(name: str, value: object) -> Any:
    """The value in the types of JSON. A whole number is an integer, and a key whose value is `None` is left out."""
    if isinstance(value, np.generic) or hasattr(value, "__array__"):
        value = np.asanyarray(value).tolist()
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, str | bool):
        return value
    if isinstance(value, Real | np.floating):
        # An integer beyond the range of a float cannot be converted.
        number = math.inf if isinstance(value, int) and value.bit_length() > 1023 else float(value)
        if not math.isfinite(number):
            raise refusal(name, "finite", value)
        return int(number) if number.is_integer() and abs(number) < 2**63 else number
    if isinstance(value, Mapping):
        return {str(key): plain(name, item) for key, item in value.items() if item is not None}
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray | set | frozenset):
        return [plain(name, item) for item in value]
    raise refusal(name, "made of real numbers, texts, paths, sequences and dicts", value)


def reals(name: str, value: object, expected: str) -> Reals:
    """The value as an array of finite numbers."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        raise refusal(name, expected, value) from None
    if array.dtype.kind not in "iuf":
        raise UsageError(f"`{name}` must be {expected}; it holds {array.dtype}, and not real numbers")
    if not np.isfinite(array).all() or np.ma.is_masked(value):
        raise UsageError(f"`{name}` must be finite; remove or replace what is NaN, infinite or masked")
    return array.astype(np.float64)


def triples(name: str, value: object) -> Reals:
    """The value as an array of one or more rows of three numbers."""
    expected = "an array of the shape (n, 3)"
    array = reals(name, value, expected)
    if array.ndim != 2 or array.shape[1] != 3 or len(array) == 0:
        remedy = "; transpose it" if array.ndim == 2 and len(array) == 3 else ""
        raise UsageError(f"`{name}` must be {expected} with n > 0, not {array.shape}{remedy}")
    return array
