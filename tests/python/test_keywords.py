"""Python's values mean what the flags and the keys do, and wrong ones are refused by name."""

import os
import re
from fractions import Fraction
from pathlib import Path

import huygens
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import command, error

pytestmark = pytest.mark.filterwarnings("ignore::huygens.HuygensWarning")


def settings(mesh, **keywords):
    return huygens.solve(mesh, **{"steps": 12} | keywords).summary["settings"]


@pytest.mark.parametrize("subcommand", ["solve", "hrtf"])
def test_every_flag_is_a_keyword(subcommand):
    names = re.findall(r"^ +(?:-\w, )?--([a-z-]+)", command(f"{subcommand} --help").stdout, re.MULTILINE)
    keywords = {name.replace("-", "_"): None for name in names if name != "help"}
    assert {"plane", "tolerance", "far_field", "out", "threads"} < set(keywords)
    with pytest.raises(FileNotFoundError):
        getattr(huygens, subcommand)("none.obj", **keywords)


def test_values_state_the_scene_that_the_flags_do(ball):
    own = settings(
        Path("ball.off"),
        unit=np.str_("cm"),
        speed=np.float32(3.5),
        density=Fraction(6, 5),
        damping=np.array(0.1 + 0.2),
        boundary={"admittance": np.float64(0.5), "mass": None},
        ground=(np.array([0, 0, 2]), -3),
        point=np.array([-4, 0, 1], np.int8),
        probe=(2, 0, 0),
        probes=np.asfortranarray([[0, 3, 0], [0, 0, 1e-7]], np.longdouble),
        steps=12.0,
        refine=False,
        fill_holes=True,
        no_reuse=np.True_,
        memory=2e9,
        slice=[((0, 1, 0), 0), "x=-1.5"],
        slice_spacing=2,
        every=np.uint8(6),
        threads=1,
        out="own",
    )
    command(
        "solve ball.off --unit cm --speed 3.5 --density 1.2 --damping 0.30000000000000004 --boundary admittance=0.5 "
        "--ground 0,0,2=-3 --point -4,0,1 --probe 2,0,0 --probe 0,3,0 --probe 0,0,1e-7 --steps 12 --fill-holes "
        "--no-reuse --memory 2GB --slice y=0 --slice x=-1.5 --slice-spacing 2 --every 6 --out run"
    )
    assert own == huygens.load("run").summary["settings"]
    assert huygens.load("own").summary["threads"] == 1


def test_keywords_override_a_scene(ball):
    Path("scene.toml").write_text(
        "format_version = 1\nmesh = 'ball.off'\nspeed = 300\neach = true\nreuse = false\nmirror = 'z=-2'\n"
        "output = { transfer = true, far_field = ['xy'], wav = true }\n"
    )
    own = settings("scene.toml", speed=None, each=False, reuse=True, transfer=False, far_field=[], mirror=[])
    assert (own["speed"], own["each"], own["reuse"], own["output"]) == (300, False, True, {"wav": True})
    assert "mirror" not in own
    assert settings(ball, reuse=False)["reuse"] is False
    assert settings(ball, settle=False, steps=None)["settle"] is False


def test_walls_go_by_group(capped):
    walls = {"front": "hard", "=back, <b>": {"admittance": 1}}
    assert settings(capped, groups=walls)["groups"] == settings(capped, group=walls)["groups"] == walls
    assert settings(capped, group=["front=hard"])["groups"] == {"front": "hard"}


def test_groups_are_masks_indices_names_or_numbers(capped):
    *ball, masks = capped
    front = masks["front"]
    forms = [
        ({"7": front}, "7"),
        ({"7": np.flatnonzero(front)}, "7"),
        (np.where(front, "7", "surface"), "7"),
        (np.where(front, 7, 9), 7),
        (np.where(front, 7.0, 9.0), 7),
    ]
    first, *others = (huygens.solve((*ball, groups), vibrate=name, steps=12).total for groups, name in forms)
    assert all(error(other, first) < 1e-12 for other in others)


def test_probes_are_tables_or_a_file(ball):
    Path("places.csv").write_text("x,y,z\n0,0,5\n")
    probes = [{"line": {"from": (2, 0, 0), "to": (4, 0, 0), "count": 3}}, Path("places.csv"), (0, 2, 0)]
    expected = [(2, 0, 0), (3, 0, 0), (4, 0, 0), (0, 0, 5), (0, 2, 0)]
    assert_array_equal(huygens.solve(ball, probes=probes, steps=12).probes, expected)


def test_a_signal_is_samples_or_a_table(ball):
    times = np.arange(400) / 10_000
    pulse = np.exp(-(((times - 0.02) / 0.004) ** 2))
    usual = {"duration": 0.05, "steps": 40, "amplitude": 2}
    sampled = huygens.solve(ball, signal=(times, pulse), delay=0, **usual)
    assert error(sampled.total, huygens.solve(ball, width=0.004, delay=0.02, **usual).total) < 1e-3
    (source,) = settings(ball, signal={"kind": "ricker", "frequency": 50}, point=(3, 0, 0), amplitude=2)["sources"]
    assert {"kind": "ricker", "frequency": 50, "amplitude": 2}.items() < source["signal"].items()


def test_any_type_and_order_of_arrays_is_the_same_mesh(ball):
    vertices, triangles = (ball[0] * 1000).round(), ball[1]
    first, *others = (
        huygens.solve(mesh, unit="mm", steps=12).total
        for mesh in [
            (vertices, triangles),
            [vertices.tolist(), triangles.tolist()],
            (np.asfortranarray(vertices, np.int16), triangles.astype(np.uint8)),
            (vertices.astype(">f4").repeat(2, axis=1)[:, ::2], triangles.astype(float), None),
        ]
    )
    for other in others:
        assert_array_equal(other, first)


def test_an_unknown_keyword_is_a_type_error(ball):
    with pytest.raises(TypeError, match="'tolerence'; did you mean 'tolerance'"):
        huygens.solve(ball, tolerence=1e-3)
    with pytest.raises(TypeError, match="one of hrtf"):
        huygens.solve(ball, grid=5)


@pytest.mark.parametrize(
    ("keywords", "phrase"),
    [
        ({"speed": -1}, "`speed` must be positive"),
        ({"speed": float("nan")}, "`speed` must be finite"),
        ({"speed": 10**400}, "`speed` must be finite"),
        ({"speed": 1j}, "`speed` must be made of real numbers"),
        ({"speed": True}, "`speed` must be a number"),
        ({"speed": "fast"}, "invalid value 'fast' for `speed`"),
        ({"steps": 2.5}, "for `steps`"),
        ({"steps": -1}, "for `steps`"),
        ({"threads": 0}, "for `threads`"),
        ({"unit": "yard"}, "for `unit` .*mm"),
        ({"plane": (1, 0)}, "`plane` must be three numbers"),
        ({"plane": (1, 0, 0), "point": (3, 0, 0)}, "`plane` cannot be used with `point`"),
        ({"ground": 0}, "`ground` must be a plane"),
        ({"transfer": "yes"}, "`transfer` must be True or False"),
        ({"probes": np.ones((3, 5))}, r"`probes` .* \(3, 5\); transpose it"),
        ({"probes": [(1, 2, 3), (1, 2)]}, "`probes` must be an array"),
        ({"probes": []}, "`probes` must be an array"),
        ({"boundary": "rigid"}, "unknown boundary `rigid`"),
        ({"boundary": {"admitance": 1}}, "`boundary`: .*did you mean `admittance`"),
        ({"signal": {"kind": "riker"}}, "`signal`: .*did you mean `ricker`"),
        ({"signal": [1, 2, 3]}, r"`signal` must be .*\(times, values\)"),
        ({"sources": 3}, "`sources`: "),
        ({"vibrate": "cone"}, 'no group "cone"'),
        ({"resume": True}, "give `out`"),
        ({"quiet": np.ones(2)}, "`quiet` must be True or False"),
        ({"out": 3}, "`out` must be a path"),
        ({"callback": 3}, "`callback` must be a function"),
    ],
)
def test_a_wrong_value_is_named(ball, keywords, phrase):
    with pytest.raises(huygens.UsageError, match=phrase):
        huygens.solve(ball, **keywords)


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        (lambda v, t: v, r"as \(vertices, triangles\)"),
        (lambda v, t: (v.T, t), "`vertices` .*transpose it"),
        (lambda v, t: (v + 0j, t), "`vertices` .*complex128"),
        (lambda v, t: (np.where(v > 0.99, np.nan, v), t), "`vertices` must be finite"),
        (lambda v, t: (v, t + 1), "`triangles` .* from 0 to 65.* has 66"),
        (lambda v, t: (v, t - 1), "`triangles` .* has -1"),
        (lambda v, t: (t, v), "`triangles` must hold whole numbers"),
        (lambda v, t: (v, t[:0]), "`triangles` .*n > 0"),
        (lambda v, t: (v, t, ["a"]), "one group for each of the 128"),
        (lambda v, t: (v, t, {"a": [128]}), "the group 'a'"),
        (lambda v, t: (v, t, {"a\nb": [0]}), "printable name"),
        (lambda v, t: (0 * v, t), "no triangles of non-zero area"),
    ],
)
def test_a_wrong_array_is_named(ball, change, phrase):
    with pytest.raises(huygens.MeshError, match=phrase):
        huygens.solve(change(*ball), out="run")
    assert os.listdir() == ["ball.off"]


def test_each_failure_has_its_type(ball):
    Path("bad.obj").write_text("v 0 0\n")
    Path("bad.toml").write_text("format_version = 1\nmesh = 'ball.off'\nsped = 1\n")
    Path("run.json").write_text("{")
    for kind, phrase, call in [
        (huygens.FileError, "none.obj", lambda: huygens.solve("none.obj")),
        (huygens.FileError, "none.csv", lambda: huygens.solve(ball, probes="none.csv")),
        (huygens.FileError, "did you mean `speed`", lambda: huygens.solve("bad.toml")),
        (huygens.FileError, "cannot write", lambda: huygens.solve(ball, out="ball.off/run")),
        (huygens.FileError, "whole result", lambda: huygens.load(".")),
        (huygens.MeshError, "line 1", lambda: huygens.solve("bad.obj")),
        (huygens.MeshError, "line 1", lambda: huygens.read_mesh("bad.obj")),
        (huygens.SolverError, "raise `memory`", lambda: huygens.solve(ball, memory=1000)),
        (huygens.DeviceError, "no such one", lambda: huygens.solve(ball, device="no such one")),
    ]:
        with pytest.raises(kind, match=phrase):
            call()
