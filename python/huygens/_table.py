"""Reads the CSV files of a result."""

import csv
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ._values import Complexes, Reals

TEXT_COLUMNS = ("cut", "group", "source")

FORMULA_MARKS = "=+-@\t\r"
"""A name that begins with one of these has an apostrophe before it, for the sake of spreadsheets."""


class Table:
    """A table whose columns are found by their headings."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open(encoding="utf-8") as file:
            self._columns = {heading: index for index, heading in enumerate(next(csv.reader(file)))}
            texts: dict[int | str, Callable[[str], float]] = {
                self._columns[name]: lambda _: 0.0 for name in TEXT_COLUMNS if name in self._columns
            }
            self._numbers = np.loadtxt(file, delimiter=",", quotechar='"', comments=None, converters=texts, ndmin=2)

    @property
    def headings(self) -> list[str]:
        """The headings, in their order."""
        return list(self._columns)

    def real(self, heading: str) -> Reals:
        """One column."""
        return self._numbers[:, self._columns[heading]].copy()

    def complex(self, stem: str) -> Complexes:
        """The columns `STEM_re` and `STEM_im` as one."""
        return np.asarray(self.real(f"{stem}_re") + 1j * self.real(f"{stem}_im"), np.complex128)

    def names(self, heading: str) -> NDArray[np.str_]:
        """A column of texts."""
        with self._path.open(encoding="utf-8", newline="") as file:
            cells = [row[heading] for row in csv.DictReader(file)]
        guarded = tuple(f"'{mark}" for mark in FORMULA_MARKS)
        return np.array([cell[1:] if cell.startswith(guarded) else cell for cell in cells], np.str_)

    def by_probe(self, name: str) -> Reals:
        """The columns `p1_NAME`, `p2_NAME` and so on."""
        headings = (f"p{probe}_{name}" for probe in range(1, len(self._columns)))
        return self._numbers.take([self._columns[own] for own in headings if own in self._columns], axis=1)

    def complex_by_probe(self, name: str) -> Complexes:
        """The same for the real and the imaginary parts."""
        return np.asarray(self.by_probe(f"{name}_re") + 1j * self.by_probe(f"{name}_im"), np.complex128)

    def frequencies(self) -> tuple[Reals, int]:
        """The frequencies, and the number of rows that each has."""
        frequency = np.unique(self.real("frequency"))
        return frequency, len(self._numbers) // len(frequency)

    def directions(self) -> Reals:
        """The columns `x`, `y` and `z`."""
        return np.column_stack([self.real(axis) for axis in "xyz"])
