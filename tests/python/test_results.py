"""The arrays are the command's numbers, in their documented shapes."""

import html
import os
import pickle
import shutil
from html.parser import HTMLParser
from pathlib import Path

import huygens
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import ROOT, columns, command, error, sphere

PROBES = [(2, 0, 0), (0, -3, 0.5)]


def complexes(table, stem):
    return table[f"{stem}_re"] + 1j * table[f"{stem}_im"]


@pytest.mark.parametrize("steps", [None, 40])
def test_arrays_give_the_traces_of_the_command(ball, steps):
    result = huygens.solve(ball, boundary="hard", plane=(1, 0, 0), probes=PROBES, steps=steps)
    assert os.listdir() == ["ball.off"] and result.folder is None
    timing = f"--steps {steps}" if steps else ""
    command(f"solve ball.off --boundary hard --plane 1,0,0 --probe 2,0,0 --probe 0,-3,0.5 {timing} --out run")
    table = columns("run/probes.csv")
    assert_array_equal(result.time, table["time"])
    assert_array_equal(result.probes, PROBES)
    for field in ("incident", "scattered", "total"):
        expected = np.column_stack([table[f"p1_{field}"], table[f"p2_{field}"]])
        assert error(getattr(result, field), expected) < 1e-12


def test_responses_are_those_of_the_command(ball):
    result = huygens.solve(
        ball,
        probes=PROBES,
        transfer=True,
        far_field=["xy", "yz"],
        angle_step=30,
        frequencies=[90, 30, 60],
        bands="octave",
    )
    command(
        "solve ball.off --probe 2,0,0 --probe 0,-3,0.5 --transfer --far-field xy,yz --angle-step 30 "
        "--frequencies 30:90:30 --bands octave --out run"
    )
    table, transfer = columns("run/transfer.csv"), result.transfer
    assert_array_equal(transfer.frequency, [30, 60, 90])
    assert error(transfer.scattered[:, 1], complexes(table, "p2_scattered")) < 1e-12
    assert error(transfer.insertion_loss_db[:, 0], table["p1_insertion_loss_db"]) < 1e-12
    # Rounded digits would not add up so closely.
    assert error(transfer.incident + transfer.scattered, transfer.total) < 1e-15
    assert error(20 * np.log10(abs(transfer.total)), transfer.total_db) < 1e-14

    far = result.far_field
    assert far.scattered.shape == far.total_db.shape == (3, 24)
    assert far.cut.tolist() == ["xy"] * 12 + ["yz"] * 12
    assert far.angle[15] == 90 and far.direction[15].tolist() == [0, 0, 1]
    assert error(far.scattered.ravel(), complexes(columns("run/far_field.csv"), "scattered")) < 1e-12
    assert error(result.target_strength.scattered, far.scattered[:, 6]) < 1e-12
    assert error(result.bands.total_db[:, 1], columns("run/bands.csv")["p2_total_db"]) < 1e-12


def test_a_soft_sphere_has_the_echo_of_its_series():
    result = huygens.solve(sphere(8), speed=2 * np.pi, far_field=True, frequencies=0.5)
    # With k = 1/2 the terms of the series are (-1)ⁿ (2n + 1) jₙ / (i k hₙ), and the first three are enough.
    k, (sin, cos) = 0.5, (np.sin(0.5), np.cos(0.5))
    j = np.array([sin / k, sin / k**2 - cos / k, (3 / k**3 - 1 / k) * sin - 3 * cos / k**2])
    y = np.array([-cos / k, -cos / k**2 - sin / k, (1 / k - 3 / k**3) * cos - 3 * sin / k**2])
    expected = np.sum(np.array([1, -3, 5]) * j / (1j * k * (j - 1j * y)))
    assert error(result.target_strength.scattered, [expected]) < 2e-2


def test_a_sweep_takes_a_range_angles_or_directions(ball):
    egg = (ball[0] * [1.3, 1, 0.8], ball[1])
    sweeps = ["-30:60:45", np.linspace(-30, 60, 3), [60, 330], [(2, 2 * np.sqrt(3), 0)]]
    text, even, uneven, ways = (huygens.solve(egg, monostatic=own, frequencies=[40, 80]).monostatic for own in sweeps)
    assert text.angle.tolist() == even.angle.tolist() == [-30, 15, 60]
    assert_array_equal(even.target_strength_db, text.target_strength_db)
    assert error(uneven.scattered, text.scattered[:, [2, 0]]) < 2e-3
    assert error(ways.scattered, text.scattered[:, 2:]) < 2e-3
    assert_allclose(ways.direction, text.direction[2:], atol=1e-12)
    assert huygens.solve(egg, monostatic=[10, 0, 25], frequencies=40).monostatic.angle.tolist() == [10, 0, 25]


def test_each_signal_has_its_own_arrays(capped):
    sources = [{"plane": (0, 0, 1)}, {"point": np.array([0, 4.0, 0])}]
    result = huygens.solve(
        capped, sources=sources, vibrate=list(capped[2]), each=True, transfer=True, frequencies=[40, 80], probes=PROBES
    )
    assert list(result.each) == ["source1", "source2", "_back___b_", "front"]
    assert error(sum(part.total for part in result.each.values()), result.total) < 1e-12
    impedance = result.impedance
    assert impedance.group == impedance.source == ["=back, <b>", "front"]
    assert_array_equal(impedance.values[:, 1:, 1:], result.each["front"].impedance.values)
    assert (impedance.values[:, 0, 0].real > 0).all()
    assert result.each["source2"].transfer.total.shape == (2, 2)


def test_a_loudspeaker_has_its_data_sheet(capped):
    driver = {"fs": 20, "qms": 4, "qes": 0.4, "vas": 1.0, "re": 6}
    result = huygens.solve(capped, vibrate="front", polar=(1, 0, 0), driver=driver, frequencies=[30, 60], out="run")
    table = columns("run/speaker.csv")
    assert list(result.speaker) == list(table) and "excursion" in table
    assert_array_equal(list(result.speaker.values()), list(table.values()))


def test_a_head_has_its_impulse_responses(ball):
    head, grid = (0.09 * ball[0], ball[1]), [(0, 1.5, 0), (1, 0, 0), (0, -1.5, 0)]
    hrir = huygens.hrtf(head, band=1000, grid=grid, rate=16000, out="me").hrir
    assert hrir.rate == 16000 and hrir.samples.shape[:2] == (3, 2)
    assert_allclose(hrir.positions, grid, atol=1e-12)
    (near, far), _, (_, mirrored) = hrir.samples
    assert near.argmax() < far.argmax() and error(mirrored, near) < 5e-2
    command("solve me/scene.toml --out again")
    assert error(huygens.load("again").hrir.samples, hrir.samples) < 1e-12
    apart = huygens.hrtf(head, right_mesh=head, grid=90, grid_radius=2).hrir
    assert_allclose(np.linalg.norm(apart.positions, axis=1), 2)


def test_a_kept_folder_repeats_its_run_and_is_not_overwritten(ball):
    result = huygens.solve(ball, steps=40, out=Path("run"))
    assert result.folder == Path("run") and result.summary["settings"]["steps"] == 40
    names = sorted(os.listdir("run"))
    with pytest.raises(huygens.FileError, match="pass `force`"):
        huygens.solve((2 * ball[0], ball[1]), out="run")
    assert sorted(os.listdir("run")) == names
    shutil.move("run", "moved")
    assert_array_equal(huygens.load("moved").total, result.total)
    assert_array_equal(huygens.solve("moved/scene.toml").total, result.total)
    assert huygens.solve(ball, steps=41, out="moved", force=True).time.shape == (42,)


def test_a_result_of_the_first_release_is_read():
    folder = ROOT / "tests/cli/fixtures/0.1.0/outputs-whole"
    result = huygens.load(folder)
    assert_array_equal(result.scattered[:, 0], columns(folder / "probes.csv")["p1_scattered"])
    assert_array_equal(result.transfer.total[:, 0], complexes(columns(folder / "transfer.csv"), "p1_total"))
    assert len(result.probes) == result.total.shape[1]


def test_a_result_can_be_pickled_and_says_what_it_lacks(ball):
    result = pickle.loads(pickle.dumps(huygens.solve(ball, probe=(2, 0, 0), transfer=True)))
    assert repr(result) == f"<huygens.Result: rows={len(result.time)}, probes=1, transfer>"
    with pytest.raises(AttributeError, match="needs `far_field`"):
        _ = result.far_field


def test_a_notebook_gets_the_report_in_one_frame(ball):
    name = "'></iframe><script>alert(1)</script>&amp;"
    result = huygens.solve((*ball, {name: range(20)}), vibrate=name)
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(result._repr_html_())
    ((tag, attributes),) = tags
    assert tag == "iframe" and "allow-same-origin" not in attributes["sandbox"]
    assert attributes["srcdoc"] == result.report and "alert(1)" in result.report
    assert "<script>alert" not in html.unescape(result._repr_html_())
