"""The scanner and the scores by which ctuq is judged, against closed forms."""

import importlib
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

HERE = Path(__file__).parent


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    names = ["accuracy", "curves", "phantoms", "report", "scanner", "scenes", "scoring", "tracing"]
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


@pytest.mark.parametrize("changes", [{}, {"offset": 20.3}, {"fan": (2, 3)}, {"fan": (2, 3), "curved": True}], ids=str)
def test_a_disc_gives_its_chords_and_is_traced_where_it_lies(bench, changes):
    geometry = replace(bench.scanner.evenly(120, 64, 360), **changes)
    radius, centre = 0.3, 0.2 - 0.25j
    disc = bench.curves.circle(radius, centre.real, centre.imag)
    sinogram = bench.scanner.project([disc], [2], geometry)

    u = ((np.arange(64 * 200) + 0.5) / 200 - 0.5 - geometry.axis) * geometry.pitch
    seen = centre * np.exp(-1j * np.radians(geometry.degrees))[:, None]
    miss = seen.real - u
    if geometry.fan:
        lean = u / 3 if geometry.curved else np.arctan(u / 3)
        miss = seen.real * np.cos(lean) - (seen.imag + 2) * np.sin(lean)
    chords = 2 * np.sqrt(np.maximum(radius**2 - miss**2, 0))
    np.testing.assert_allclose(sinogram, 2 * chords.reshape(120, 64, 200).mean(2), atol=1e-3)

    picture = bench.tracing.back_project(sinogram, geometry)
    [error] = bench.scoring.traced(picture, [bench.phantoms.Edge(disc, 2, 0)], linear=True)
    assert error < 0.1


def test_long_edges_project_exactly(bench):
    square = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    sinogram = bench.scanner.project([square], [1], bench.scanner.evenly(2, 8))
    np.testing.assert_allclose(sinogram, [[0, 0, 1, 1, 1, 1, 0, 0]] * 2, atol=1e-12)


@pytest.mark.parametrize("with_outline", [False, True])
def test_a_shifted_circle_scores_as_it_should(bench, with_outline):
    theta, ones = np.arange(600) * 2 * np.pi / 600, np.ones(600)

    def boundary(x):
        keys = {"center": [x, 0], "theta": theta, "mean": 10 * ones, "lower": 9.9 * ones, "upper": 10.1 * ones}
        outline = {"x": x + 10 * np.cos(theta), "y": 10 * np.sin(theta), "lower": -0.1 * ones, "upper": 0.1 * ones}
        outline |= {"normal_x": np.cos(theta), "normal_y": np.sin(theta)}
        others = {"area": {"lower": 310, "upper": 320}, "ess": 500, "rhat": 1.02}
        return ({"outline": outline} if with_outline else keys) | others

    truth = [bench.phantoms.Edge(bench.curves.circle(10, x), 1, 0) for x in (0.2, -50)]
    tally = bench.scoring.Tally()
    tally.add({"inclusions": [boundary(0), boundary(50)], "warnings": []}, truth, 1)

    assert (tally.wanted, tally.invented, tally.areas_held, tally.converged) == (2, 1, [True], [False])
    assert tally.covered == pytest.approx([1 / 3], abs=0.01)  # where |0.2 cos θ| < 0.1
    assert tally.errors == pytest.approx([0.2 / np.sqrt(2)], rel=0.02)
    assert tally.widths == pytest.approx([0.2])


def test_every_section_has_a_place_in_the_page(bench):
    page = bench.accuracy.PAGE.read_text("utf-8")
    for section in bench.accuracy.SECTIONS:
        assert "a new table" in bench.report.replace(page, section, "a new table")


def test_the_command_fits_a_scene_and_keeps_it(ctuq, tmp_path, monkeypatch):
    monkeypatch.setenv("CTUQ_BIN", str(ctuq))
    command = [sys.executable, HERE / "accuracy.py", "single", "--scans", "1", "--first-seed", "3", "--keep", tmp_path]
    assert "| One inclusion | 1/1 | 0 |" in subprocess.check_output(command, text=True)
    assert {f"single-3.{end}" for end in ("npy", "truth.json", "json", "sh")} <= {p.name for p in tmp_path.iterdir()}
