"""A result's responses as arrays. Their first axis is the frequency, in hertz.

A response is the amplitude in a steady tone exp(iωt), over that of the reference signal.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import typed_errors
from ._table import Table
from ._values import Complexes, Reals


@dataclass(frozen=True, eq=False)
class Transfer:
    """The transfer functions, of the shape (frequencies, probes)."""

    frequency: Reals
    incident: Complexes
    scattered: Complexes
    total: Complexes
    total_db: Reals
    insertion_loss_db: Reals | None
    """`None` if there is no source and no scene `without` some groups."""


@dataclass(frozen=True, eq=False)
class Bands:
    """The levels in octaves or thirds, of the shape (bands, probes)."""

    frequency: Reals
    """Each band's nominal centre."""
    lower: Reals
    upper: Reals
    total_db: Reals
    insertion_loss_db: Reals | None


@dataclass(frozen=True, eq=False)
class FarField:
    """F in `F exp(-ikr) / r`, of the shape (frequencies, directions)."""

    frequency: Reals
    cut: NDArray[np.str_]
    """The cut that each direction belongs to."""
    angle: Reals
    """In degrees, along the cut's circle."""
    elevation: Reals
    direction: Reals
    """Of the shape (directions, 3)."""
    scattered: Complexes
    total: Complexes
    scattered_db: Reals
    total_db: Reals


@dataclass(frozen=True, eq=False)
class TargetStrength:
    """The far field back towards the one plane wave, of the shape (frequencies,)."""

    frequency: Reals
    scattered: Complexes
    target_strength_db: Reals


@dataclass(frozen=True, eq=False)
class Monostatic:
    """The echo of each wave of a sweep, of the shape (frequencies, waves)."""

    frequency: Reals
    angle: Reals
    direction: Reals
    """The way that each wave travels, of the shape (waves, 3)."""
    scattered: Complexes
    target_strength_db: Reals


@dataclass(frozen=True, eq=False)
class Impedance:
    """The force on each vibrating group over the velocity of each source."""

    frequency: Reals
    group: list[str]
    source: list[str]
    values: Complexes
    """In N s/m, of the shape (frequencies, groups, sources)."""


@dataclass(frozen=True, eq=False)
class Hrir:
    """A head's impulse responses, as its SOFA file has them."""

    rate: float
    """Samples a second."""
    positions: Reals
    """The x, y and z of each source in metres, of the shape (sources, 3)."""
    samples: Reals
    """Of the shape (sources, 2, samples). The left ear comes first."""


def insertion_loss(table: Table) -> Reals | None:
    """The insertion loss at each probe, if the table has it."""
    return table.by_probe("insertion_loss_db") if "p1_insertion_loss_db" in table.headings else None


def read_transfer(path: Path) -> Transfer:
    """Reads `transfer.csv`."""
    table = Table(path)
    incident, scattered, total = map(table.complex_by_probe, ("incident", "scattered", "total"))
    return Transfer(
        table.real("frequency"), incident, scattered, total, table.by_probe("total_db"), insertion_loss(table)
    )


def read_bands(path: Path) -> Bands:
    """Reads `bands.csv`."""
    table = Table(path)
    frequency, lower, upper = map(table.real, ("frequency", "lower", "upper"))
    return Bands(frequency, lower, upper, table.by_probe("total_db"), insertion_loss(table))


def read_far_field(path: Path) -> FarField:
    """Reads `far_field.csv`."""
    table = Table(path)
    frequency, count = table.frequencies()
    return FarField(
        frequency,
        table.names("cut")[:count].copy(),
        table.real("angle")[:count].copy(),
        table.real("elevation")[:count].copy(),
        table.directions()[:count].copy(),
        table.complex("scattered").reshape(-1, count),
        table.complex("total").reshape(-1, count),
        table.real("scattered_db").reshape(-1, count),
        table.real("total_db").reshape(-1, count),
    )


def read_target_strength(path: Path) -> TargetStrength:
    """Reads `target_strength.csv`."""
    table = Table(path)
    return TargetStrength(table.real("frequency"), table.complex("scattered"), table.real("target_strength_db"))


def read_monostatic(path: Path) -> Monostatic:
    """Reads `monostatic.csv`."""
    table = Table(path)
    frequency, count = table.frequencies()
    return Monostatic(
        frequency,
        table.real("angle")[:count].copy(),
        table.directions()[:count].copy(),
        table.complex("scattered").reshape(-1, count),
        table.real("target_strength_db").reshape(-1, count),
    )


def read_impedance(path: Path) -> Impedance:
    """Reads `impedance.csv`."""
    table = Table(path)
    groups, sources = (list(dict.fromkeys(table.names(heading).tolist())) for heading in ("group", "source"))
    values = np.asarray(table.real("re") + 1j * table.real("im"), np.complex128)
    return Impedance(table.frequencies()[0], groups, sources, values.reshape(-1, len(groups), len(sources)))


def read_speaker(path: Path) -> dict[str, Reals]:
    """Reads `speaker.csv`."""
    table = Table(path)
    return {heading: table.real(heading) for heading in table.headings}


def read_hrir(path: Path) -> Hrir:
    """Reads `hrir.sofa`."""
    with typed_errors():
        rate, places, samples = _native.read_sofa(path)
    positions = np.frombuffer(places, np.float64).reshape(-1, 3)
    return Hrir(rate, positions, np.frombuffer(samples, np.float64).reshape(len(positions), 2, -1))
