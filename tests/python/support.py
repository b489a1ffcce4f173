"""Small meshes, and the command."""

import csv
import os
import subprocess
import sysconfig
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]

INSTALLED = Path(sysconfig.get_path("scripts"), "huygens")
"""The command that came with the wheel."""

COMMAND = os.environ.get("HUYGENS_COMMAND", INSTALLED)
"""The one to compare with. CI names one that Cargo built."""


def command(words, program=COMMAND):
    """Runs the command, which must succeed."""
    done = subprocess.run([program, *words.split()], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done


def sphere(divisions):
    """A unit sphere of 8 divisions² triangles, which face outwards."""
    corners = []
    for signs in np.ndindex(2, 2, 2):
        for i, j in np.ndindex(divisions, divisions):
            for cells in ([(i, j), (i + 1, j), (i, j + 1)], [(i + 1, j), (i + 1, j + 1), (i, j + 1)]):
                if all(a + b <= divisions for a, b in cells):
                    points = np.array([(a, b, divisions - a - b) for a, b in cells]) * (1 - 2 * np.array(signs))
                    corners.extend(points[:: (-1) ** sum(signs)])
    vertices, indices = np.unique(corners, axis=0, return_inverse=True)
    return vertices / np.linalg.norm(vertices, axis=1, keepdims=True), indices.reshape(-1, 3)


def write_off(path, vertices, triangles):
    """Writes a mesh with every digit."""
    lines = [f"{x!r} {y!r} {z!r}" for x, y, z in vertices.tolist()] + [f"3 {a} {b} {c}" for a, b, c in triangles]
    Path(path).write_text("\n".join([f"OFF\n{len(vertices)} {len(triangles)} 0", *lines, ""]))


def columns(path):
    """A table of numbers by its headings, read without the package."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    numeric = [heading for heading in rows[0] if heading not in ("cut", "group", "source")]
    return {heading: np.array([float(row[heading]) for row in rows]) for heading in numeric}


def error(found, expected):
    """The relative L2 distance from a reference, which must not be zero."""
    assert np.shape(found) == np.shape(expected) and np.linalg.norm(expected) > 0
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)
