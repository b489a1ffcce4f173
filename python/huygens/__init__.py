"""Transient acoustic scattering off triangle meshes.

    import huygens

    result = huygens.solve((vertices, triangles), boundary="hard", plane=(1, 0, 0), probes=[(2, 0, 0)])
    result.time, result.scattered

Each flag of `huygens solve --help` is a keyword of `solve`. The manual is `docs/python.md`.
"""

from ._errors import DeviceError, Error, FileError, HuygensWarning, MeshError, SolverError, UsageError
from ._listener import Sample
from ._matrix import helmholtz_matrix
from ._mesh import Mesh, read_mesh
from ._native import VERSION
from ._responses import Bands, FarField, Hrir, Impedance, Monostatic, TargetStrength, Transfer
from ._result import Fields, Result, load
from ._solve import hrtf, solve

__version__ = VERSION

__all__ = [
    "Bands",
    "DeviceError",
    "Error",
    "FarField",
    "Fields",
    "FileError",
    "Hrir",
    "HuygensWarning",
    "Impedance",
    "Mesh",
    "MeshError",
    "Monostatic",
    "Result",
    "Sample",
    "SolverError",
    "TargetStrength",
    "Transfer",
    "UsageError",
    "helmholtz_matrix",
    "hrtf",
    "load",
    "read_mesh",
    "solve",
]
