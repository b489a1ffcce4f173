"""The Helmholtz matrices, against the identities that they obey."""

import huygens
import numpy as np
import pytest
from support import error, sphere


def areas(vertices, triangles):
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def test_the_single_layer_has_the_spheres_eigenvalue():
    mesh, k = sphere(8), np.array([[1.0], [1 + 0.5j]])
    layers = huygens.helmholtz_matrix(mesh, "single_layer", k)
    assert layers.shape == (2, 1, 512, 512) and layers.dtype == np.complex128 and layers.flags.writeable
    radius = np.sqrt(areas(*mesh).sum() / (4 * np.pi))
    expected = np.sin(k * radius) * np.exp(1j * k * radius) / k
    assert error(layers.sum(axis=(2, 3)) / areas(*mesh).sum(), expected) < 1e-2


def test_the_other_operators_keep_the_numbering_of_the_arrays(ball):
    vertices, triangles = np.vstack([[(9, 9, 9)], ball[0] * [1, 2, 0.7]]), ball[1] + 1
    double, adjoint, hypersingular = (
        huygens.helmholtz_matrix((vertices, triangles), operator, 0, tolerance=1e-6, backend="cpu", threads=1)
        for operator in ("double_layer", "adjoint_double_layer", "hypersingular")
    )
    assert error(double.sum(axis=1), -areas(vertices, triangles) / 2) < 1e-5
    assert error(adjoint, double.T) < 1e-5 and not double[:, 0].any()
    assert hypersingular.shape == (67, 67) and (hypersingular.diagonal()[1:].real > 0).all()
    assert abs(hypersingular.sum(axis=1)).max() < 1e-5 * abs(hypersingular).max()


def test_a_file_has_the_numbering_of_read_mesh(ball):
    mesh = huygens.read_mesh("ball.off")
    assert np.array_equal(mesh.vertices[mesh.triangles], ball[0][ball[1]]) and set(mesh.groups) == {"surface"}
    from_file, from_arrays = (huygens.helmholtz_matrix(own, "double_layer", 2) for own in ("ball.off", mesh))
    assert np.array_equal(from_file, from_arrays)


@pytest.mark.parametrize(
    ("keywords", "phrase"),
    [
        ({"operator": "single"}, "`operator` must be one of"),
        ({"k": -1j}, "`k` must be"),
        ({"k": "one"}, "`k` must be"),
        ({"k": None}, "`k` must be"),
        ({"k": 1e9}, "wavenumber"),
        ({"tolerance": 1}, "tolerance"),
        ({"tolerance": "1"}, "`tolerance` must be a number"),
        ({"backend": "tpu"}, "`backend`"),
        ({"threads": -1}, "`threads`"),
    ],
)
def test_a_wrong_value_is_named(ball, keywords, phrase):
    with pytest.raises(huygens.UsageError, match=phrase):
        huygens.helmholtz_matrix(ball, **{"operator": "single_layer", "k": 1} | keywords)


def test_a_triangle_without_area_is_refused(ball):
    with pytest.raises(huygens.MeshError, match="triangle 128 has no area"):
        huygens.helmholtz_matrix((ball[0], np.vstack([ball[1], [(0, 0, 1)]])), "single_layer", 1)
