"""ctuq fit among the Python tools that make its input and read its output."""

import json
import subprocess

import arviz
import h5py
import numpy as np
import pytest
from skimage.transform import radon

SIZE, CENTER, RADIUS, ATTENUATION = 64, np.array([12, 7]), 9, 0.05  # in pixels
DEGREES = np.arange(36) * 5.0
LOAD = """
scan := Load("FILE", Format{Slice: Known(1), KeepStripes: true})
fmt.Println(scan.Angles)
fmt.Println(scan.Data)
"""


def fit(folder, *arguments):
    subprocess.run(["ctuq", "fit", *arguments, "--json", "fit.json"], cwd=folder, check=True)
    return json.loads((folder / "fit.json").read_text())


def disc_sinogram():
    """Return scikit-image's sinogram of a disc in a faint holder, with noise."""
    row, column = (np.mgrid[: 8 * SIZE, : 8 * SIZE] + 0.5) / 8 - 0.5
    inside = np.hypot(column - SIZE // 2 - CENTER[0], SIZE // 2 - row - CENTER[1]) < RADIUS
    holder = np.hypot(column - SIZE // 2, SIZE // 2 - row) < 31.25
    image = np.where(inside, ATTENUATION, ATTENUATION / 10 * holder)
    sinogram = radon(image.reshape(SIZE, 8, SIZE, 8).mean((1, 3)), DEGREES)
    return sinogram + np.random.default_rng(1).normal(0, 0.02, sinogram.shape)


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    np.save(folder / "scan.npy", disc_sinogram())
    return folder, fit(folder, "scan.npy", "--convention", "skimage", "--angles", "0:180", "--draws", "draws.npz")


def test_finds_the_disc_that_scikit_image_scanned(fitted):
    (disc,) = fitted[1]["inclusions"]
    assert [disc["centroid_x"]["mean"], disc["centroid_y"]["mean"]] == pytest.approx(CENTER, abs=0.1)
    assert disc["mean"] == pytest.approx([RADIUS] * len(disc["theta"]), abs=0.3)
    assert disc["attenuation"]["mean"] == pytest.approx(ATTENUATION, rel=0.15)


def test_arviz_reads_the_draws_and_agrees(fitted):
    folder, result = fitted
    (disc,) = result["inclusions"]
    draws = arviz.convert_to_dataset(dict(np.load(folder / "draws.npz")))
    assert draws["radius_0"].shape[2] == len(disc["theta"])
    assert draws["radius_0"].mean(["chain", "draw"]).values == pytest.approx(disc["mean"], rel=1e-9)
    assert float(arviz.ess(draws)["offset_0"].min()) == pytest.approx(disc["ess"], rel=1e-6)
    assert float(arviz.rhat(draws)["offset_0"].max()) == pytest.approx(disc["rhat"], rel=1e-6)
    # The rays meet the same draws between the outline's points.
    assert float(arviz.ess(draws)["radius_0"].min()) == pytest.approx(disc["ess"], rel=0.1)
    lower, upper = arviz.hdi(draws, result["level"])["radius_0"].values.T
    assert np.mean(upper - lower) == pytest.approx(np.mean(np.subtract(disc["upper"], disc["lower"])), rel=0.05)


def test_tooth_needs_no_conversion(need, tmp_path):
    tooth = need.data("formats/tooth.h5")
    (tmp_path / "load.go").write_text(LOAD.replace("FILE", tooth.as_posix()))
    done = subprocess.run(["ctuq", "run", "load.go"], cwd=tmp_path, capture_output=True, text=True, check=True)
    angles, readings = (np.array(line.strip("[]").split(), float) for line in done.stdout.splitlines())
    with h5py.File(tooth) as f:
        raw, flat, dark = (f["exchange"][name][:, 1].astype(float) for name in ["data", "data_white", "data_dark"])
        assert angles == pytest.approx(f["exchange/theta"][()])
    np.testing.assert_allclose(
        readings, -np.log((raw - dark.mean(0)) / (flat.mean(0) - dark.mean(0))).ravel(), atol=1e-9
    )
