"""The keywords' types. `python/tools/write_keywords.py` writes this file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._mesh import MeshArrays

File: TypeAlias = str | os.PathLike[str]
Plane: TypeAlias = str | tuple[ArrayLike, SupportsFloat]
Table: TypeAlias = Mapping[str, Any]

class SolveKeywords(TypedDict, total=False):
    boundary: str | Table | None
    """soft, hard, admittance=B for du/dn = (B/C) du/dt, fluid=C,RHO, porous=RESISTIVITY[,THICKNESS], impedance=FILE or absorption=FILE [default: soft; hard if a group vibrates]"""
    group: Table | str | Sequence[str] | None
    """The same for one group of the mesh; may be repeated"""
    mirror: Plane | Sequence[Plane] | None
    """A plane of symmetry, like x=0, or x=0:soft if the field is odd; up to three at right angles"""
    without: str | SupportsFloat | Sequence[str | SupportsFloat] | None
    """Insertion loss refers to the scene without this group; may be repeated [default: to the incident field]"""
    plane: ArrayLike | None
    """A plane wave travelling this way: f(t - d·x/C) [default: 1,0,0]"""
    point: ArrayLike | None
    """A point source instead: f(t - r/C) / r, with r in metres"""
    vibrate: str | SupportsFloat | Sequence[str | SupportsFloat] | None
    """A group of the mesh that moves with the normal velocity f(t), in m/s; may be repeated"""
    width: SupportsFloat | None
    """Width in seconds [default: the shortest that the mesh resolves]"""
    delay: SupportsFloat | None
    """Delay in seconds [default: the pulse starts clear of the body]"""
    carrier: SupportsFloat | None
    """Carrier frequency in hertz [default: 0]"""
    amplitude: SupportsFloat | None
    """Amplitude [default: 1]"""
    signal: File | Table | tuple[ArrayLike, ArrayLike] | None
    """Take the shape of f from a WAV file, or a CSV file of times and values"""
    channel: SupportsIndex | None
    """Which of that file's channels, counted from 1"""
    lowpass: SupportsFloat | None
    """Filter that file so that its band ends at this frequency, in hertz"""
    monostatic: ArrayLike | File | None
    """A plane wave for each angle in degrees, heard back at its source: in the cut xy, xz or yz, or from a table"""
    probe: ArrayLike | None
    """A place to record the field; may be repeated [default: a few around the body]"""
    probes: ArrayLike | File | Table | Sequence[Table] | None
    """A CSV file of further places, with the columns x, y and z"""
    unit: Literal["m", "cm", "mm", "in", "ft"] | None
    """Unit of the mesh, and of every position and length given with it [default: m]"""
    band: SupportsFloat | None
    """The highest frequency wanted; chooses the pulse, the step and a mesh to suit [default: from the mesh]"""
    accuracy: SupportsFloat | None
    """The whole relative error wanted, like 1e-2; refines until it is met [default: not controlled]"""
    order: SupportsIndex | None
    """Degree of the elements; 2 follows a file's curved elements [default: 1, unless --accuracy chooses]"""
    smooth: bool | str | SupportsFloat | None
    """Flat triangles stand for a smooth surface, except at creases sharper than this [default DEGREES: 30]"""
    refine: bool | str | SupportsFloat | None
    """Split edges longer than EDGE; without a length, those too long for the pulse"""
    contact: SupportsFloat | None
    """Close gaps narrower than this; 0 keeps every gap [default: 1/100 of the edges there]"""
    fill_holes: bool | str | SupportsFloat | None
    """Close open rims up to this width; without a length, those that are small against their body"""
    interior: bool | None
    """The fluid is inside the outermost closed surface, as in a room"""
    speed: SupportsFloat | None
    """Wave speed in m/s [default: 343]"""
    density: SupportsFloat | None
    """Density of the medium in kg/m³ [default: 1.204]"""
    damping: SupportsFloat | None
    """The medium obeys u_tt + A u_t = C² laplace(u) [default: 0]"""
    ground: Plane | None
    """A rigid ground plane, like z=0 or NX,NY,NZ=OFFSET"""
    baffle: Plane | None
    """A ground with the fluid where its normal points, and recesses behind it that are open at the plane"""
    motion: ArrayLike | None
    """Vibrating groups move rigidly along this axis [default: along their normals]"""
    reference: str | SupportsFloat | None
    """The signal that responses are divided by: source1, source2, … or a group that vibrates [default: source1, or the group that vibrates most]"""
    each: bool | None
    """Solve each source and each vibrating group apart too, in the same run"""
    duration: SupportsFloat | None
    """Length of the traces in seconds [default: until the echo has passed the probes]"""
    steps: SupportsIndex | None
    """Take this many plain time steps [default: longer steps, whose error is taken out]"""
    solver_step: SupportsFloat | None
    """The solver's own step in seconds; --steps then only sets the traces' rows [default: chosen]"""
    settle: bool | None
    """March beyond the duration until the responses have settled [default: without --duration]"""
    tolerance: SupportsFloat | None
    """Relative error that the solver may add to a probe's trace [default: 1e-3]"""
    formulation: Literal["auto", "burton-miller", "symmetric", "direct"] | None
    """The equation on closed bodies that are not soft [default: auto, a stable one]"""
    backend: Literal["auto", "gpu", "cpu"] | None
    """auto takes a hardware GPU, else the CPU; gpu also accepts a software adapter [default: auto]"""
    device: str | SupportsFloat | None
    """An index or a name from `huygens devices`"""
    precision: Literal["f32", "f64"] | None
    """f64 runs on the CPU [default: f32, unless the tolerance needs more]"""
    far: Literal["auto", "retarded", "direct", "aca", "fmm"] | None
    """How distant triangles act on each other [default: auto]"""
    no_reuse: bool | None
    """Integrate the near field again at every step instead of storing it, for comparison"""
    reuse: bool | None
    """The key that `no_reuse` sets in a scene"""
    memory: str | SupportsFloat | None
    """The most memory to use, like 8GB [default: what is free]"""
    out: File | None
    """Where results go [default: a new folder named after the mesh]"""
    force: bool | None
    """Replace an earlier result in DIR, once the new one is whole"""
    resume: bool | None
    """Go on from the checkpoint of the same command, if there is one"""
    checkpoint: SupportsFloat | None
    """Seconds between checkpoints; Ctrl-C also writes one"""
    frequencies: ArrayLike | None
    """Frequencies in hertz for responses: numbers, A:B:STEP, or A:B:1/N for N to an octave [default: the band that the pulse covers]"""
    far_field: bool | Literal["xy", "xz", "yz", "sphere"] | Sequence[Literal["xy", "xz", "yz", "sphere"]] | None
    """The far-field pattern on circles or the sphere, and the target strength [default CUT: xy]"""
    angle_step: SupportsFloat | None
    """Degrees between the far field's directions [default: 2, or 10 on the sphere and for --polar]"""
    transfer: bool | None
    """Each probe's transfer function and insertion loss"""
    bands: Literal["octave", "third"] | None
    """Each probe's level and insertion loss in octaves, or in thirds of one"""
    polar: ArrayLike | None
    """A loudspeaker's data sheet about this axis: polars, power, the CTA-2034 curves and FRD files"""
    up: ArrayLike | None
    """The way to its top [default: +z, or +y if that is the axis]"""
    pivot: ArrayLike | None
    """The point that it turns about, which phases refer to [default: the origin]"""
    distance: SupportsFloat | None
    """The distance of its levels [default: 1 m]"""
    driver: str | Table | None
    """Its driver in SI units, like fs=35,qms=4,qes=0.4,vas=0.06,re=6; also le, sd, volts and rear_volume"""
    rate: SupportsIndex | None
    """Samples a second of a head's impulse responses [default: 48000]"""
    wav: bool | None
    """The total field as a WAV file, with a channel for each probe"""
    wav_rate: SupportsIndex | None
    """Its samples a second [default: 48000, or a multiple that holds the pulse]"""
    surface: bool | None
    """The solution on the surface, as a ParaView series"""
    slice: Plane | Sequence[Plane] | None
    """The field on a plane like z=0, as a ParaView series and in the report; may be repeated"""
    slices: Plane | Sequence[Plane] | None
    """The key that `slice` sets in a scene"""
    slice_margin: SupportsFloat | None
    """How far slices reach beyond the body [default: its radius]"""
    slice_spacing: SupportsFloat | None
    """The distance between a slice's points [default: about the mesh's edge]"""
    every: SupportsIndex | None
    """Put every Nth step in a ParaView series [default: 1, or what leaves 1000]"""
    quiet: bool | None
    """Print only warnings and errors"""
    threads: SupportsIndex | None
    """CPU threads [default: one for each core]"""
    groups: Table | None
    """The wall of each group, as in a scene"""
    sources: Table | Sequence[Table] | None
    """Any number of sources, as in a scene"""

class HrtfKeywords(SolveKeywords, total=False):
    left: ArrayLike | None
    """The left ear is the nearest point of the surface [default: the group `left`, or on the y axis]"""
    right: ArrayLike | None
    """The same for the right ear"""
    right_mesh: File | MeshArrays | None
    """A mesh graded towards the right ear; MESH then serves the left"""
    grid: ArrayLike | File | None
    """The sources: a table of places or of angles, a SOFA file, or a spacing in degrees [default: 5]"""
    grid_radius: SupportsFloat | None
    """The distance of every source from the origin [default: the file's, or 1.2 m]"""
