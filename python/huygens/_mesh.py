"""Meshes as arrays."""

import logging
import os
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import MeshError, UsageError, existing, typed_errors
from ._values import Reals, triples

Groups: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | None
MeshArrays: TypeAlias = tuple[ArrayLike, ArrayLike] | tuple[ArrayLike, ArrayLike, Groups]

DEFAULT_GROUP = "surface"


class Mesh(NamedTuple):
    """A surface of triangles in named groups."""

    vertices: Reals
    """Of the shape (vertices, 3)."""
    triangles: NDArray[np.int64]
    """Of the shape (triangles, 3), counted from 0."""
    groups: NDArray[np.str_]
    """The name of each triangle's group."""


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """Reads and repairs a mesh file. A triangle that it has in several groups gets the smallest."""
    with typed_errors():
        (vertices, triangles, groups), names, repairs = _native.read_mesh(existing(path))
    for repair in repairs:
        logging.getLogger(__package__).info("repaired: %s", repair)
    return Mesh(
        np.frombuffer(vertices, np.float64).reshape(-1, 3),
        np.frombuffer(triangles, np.uint32).reshape(-1, 3).astype(np.int64),
        np.array(names)[np.frombuffer(groups, np.uint32)],
    )


def checked(mesh: MeshArrays) -> Mesh:
    """The mesh that a user's arrays stand for."""
    if not isinstance(mesh, tuple | list) or len(mesh) not in (2, 3):
        raise MeshError(
            "give the mesh as (vertices, triangles), as (vertices, triangles, groups) or as a path; "
            f"this {type(mesh).__name__} is none of those"
        )
    try:
        vertices, triangles = triples("vertices", mesh[0]), triples("triangles", mesh[1])
    except UsageError as error:
        raise MeshError(str(error)) from None
    is_wrong = (triangles != triangles.round()) | (triangles < 0) | (triangles >= len(vertices))
    if is_wrong.any():
        row, corner = np.argwhere(is_wrong)[0]
        raise MeshError(
            f"`triangles` must hold whole numbers from 0 to {len(vertices) - 1}, which count the vertices from 0; "
            f"row {row} has {triangles[row, corner]:.15g}"
        )
    groups = mesh[2] if len(mesh) == 3 else None
    return Mesh(vertices, triangles.astype(np.int64), group_names(groups, len(triangles)))


def group_names(groups: Groups, count: int) -> NDArray[np.str_]:
    """The name of each of `count` triangles."""
    names = np.full(count, DEFAULT_GROUP, object)
    if isinstance(groups, Mapping):
        for name, members in groups.items():
            try:
                names[np.asarray(members)] = str(name)
            except (IndexError, ValueError) as error:
                raise MeshError(f"give the group {name!r} as indices of triangles, or as a mask: {error}") from None
    elif groups is not None:
        names = np.asarray(groups, object)
        if names.shape != (count,):
            raise MeshError(f"give one group for each of the {count} triangles, not the shape {names.shape}")
        names = np.array(
            [int(name) if isinstance(name, float) and name.is_integer() else name for name in names], object
        )
    texts = names.astype(np.str_)
    for name in np.unique(texts).tolist():
        if not name or not name.isprintable() or '"' in name:
            raise MeshError(f"the group {name!r} needs a printable name without a double quote")
    return texts


def as_gmsh(mesh: Mesh) -> str:
    """The mesh as the text of a Gmsh file, which keeps every digit and every name."""
    names, tags = np.unique(mesh.groups, return_inverse=True)
    elements = np.column_stack([tags, mesh.triangles]) + 1
    lines = [
        f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{len(names)}",
        *(f'2 {tag} "{name}"' for tag, name in enumerate(names, 1)),
        f"$EndPhysicalNames\n$Nodes\n{len(mesh.vertices)}",
        *(f"{node} {x!r} {y!r} {z!r}" for node, (x, y, z) in enumerate(mesh.vertices.tolist(), 1)),
        f"$EndNodes\n$Elements\n{len(elements)}",
        *(f"{number} 2 2 {tag} {tag} {a} {b} {c}" for number, (tag, a, b, c) in enumerate(elements.tolist(), 1)),
        "$EndElements\n",
    ]
    return "\n".join(lines)
