"""Dense Galerkin matrices of the four boundary operators."""

import os
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._device import silence_mesa
from ._errors import typed_errors, warn
from ._mesh import MeshArrays, checked, read_mesh
from ._values import Complexes, plain, refusal

MOST_THREADS = 1024


def helmholtz_matrix(
    mesh: str | os.PathLike[str] | MeshArrays,
    operator: Literal["single_layer", "double_layer", "adjoint_double_layer", "hypersingular"],
    k: ArrayLike,
    *,
    tolerance: float = 1e-3,
    backend: Literal["auto", "gpu", "cpu"] = "auto",
    device: str | int | None = None,
    threads: int | None = None,
) -> Complexes:
    """The Galerkin matrix of a boundary operator with the kernel `exp(ikr) / (4πr)`, where Im k ≥ 0.

    A single layer is between constants, one to a triangle, and the hypersingular operator between hat
    functions, one to a vertex. A double layer has constants for its rows and hat functions for its
    columns, and its adjoint the reverse. They are numbered as in the arrays, which are not repaired, or
    as `read_mesh` gives a file. `tolerance` is the error of an entry over the largest in its row.

    Several wavenumbers share their integrals, and the shape of `k` comes before the rows and columns.
    """
    vertices, triangles, _ = read_mesh(mesh) if isinstance(mesh, str | os.PathLike) else checked(mesh)
    try:
        wavenumbers = np.asarray(k, np.complex128)
    except (TypeError, ValueError):
        raise refusal("k", "one or more numbers", k) from None
    if wavenumbers.size == 0 or not (np.isfinite(wavenumbers) & (wavenumbers.imag >= 0)).all():
        raise refusal("k", "one or more finite numbers with no negative imaginary part", k)
    options = plain("tolerance", {"tolerance": tolerance}) | plain("threads", {"threads": threads})
    if type(options.get("tolerance")) not in (int, float):
        raise refusal("tolerance", "a number", tolerance)
    if options.setdefault("threads", None) not in (None, *range(1, MOST_THREADS + 1)):
        raise refusal("threads", f"from 1 to {MOST_THREADS}", threads)
    options |= {"backend": str(backend), "device": None if device is None else str(device)}
    # The library's kernel is exp(-σr) / (4πr), so σ = -ik.
    sigmas = [(own.imag, -own.real) for own in wavenumbers.ravel().tolist()]
    silence_mesa()
    with typed_errors():
        rows, columns, entries, notes = _native.matrices(
            (vertices.tolist(), triangles.tolist()), str(operator), sigmas, options
        )
    for note in notes:
        warn(note)
    return np.frombuffer(entries, np.complex128).reshape(*wavenumbers.shape, rows, columns)
