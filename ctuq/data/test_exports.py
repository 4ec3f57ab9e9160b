"""A result's exports, read by the tools that they are for."""

import json
import subprocess

import numpy as np
import pandas as pd
import pytest
import roifile
import shapely
import tifffile
from shapely.geometry import shape
from skimage.measure import regionprops

BINS, PITCH = 200, 0.25  # an image of 50 units a side
WARNING = '=1+1, "<b>" \n on 180°'
SAVE = """
fit := LoadResult("fit.json")
SaveTable("table.csv", fit)
SaveLabels("labels.tif", fit)
SaveProbability("probability.tif", fit)
SaveGeoJSON("outlines.geojson", fit)
SaveROIs("rois.zip", fit)
"""
T = np.arange(100) * 2 * np.pi / 100


def disc(center, radius):
    return center + radius * np.exp(1j * T)


# name: the curve in the complex plane, its area, its parent and its presence
CURVES = {
    "0": (-8 + 6j + (7 + 1.5 * np.cos(T)) * np.exp(2.5j * np.sin(T)), 2.5 * np.pi * 7 * 1.5, "host", 1),
    "1": (disc(10 - 5j, 5), 25 * np.pi, "host", 1),
    "2": (disc(11 - 5j, 2), 4 * np.pi, 1, 1),
    "host": (disc(0, 23), 529 * np.pi, None, 1),
    "c0": (disc(-15j, 1), np.pi, "host", 0.3),
}


def boundary(name):
    points, area, parent, presence = CURVES[name]
    normals = -1j * (np.roll(points, -1) - np.roll(points, 1))
    normals /= abs(normals)
    band = {"lower": [-0.01] * len(T), "upper": [0.01] * len(T)}
    outline = {"x": points.real, "y": points.imag, "normal_x": normals.real, "normal_y": normals.imag}
    return {
        "outline": {key: list(values) for key, values in outline.items()} | band,
        "area": {"mean": area, "lower": area - 1, "upper": area + 2},
        "parent": parent,
        "presence": presence,
        "pore": name in ("0", "1", "c0"),
    } | dict.fromkeys(["theta", "mean", "lower", "upper"], (0, 2, 4))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder with the exports, from cells, of a C-shaped pore, a pore with an island, and a candidate."""
    folder = tmp_path_factory.mktemp("exports")
    result = {
        "format": 1,
        "level": 0.95,
        "warnings": [WARNING],
        "inclusions": [boundary(name) for name in "012"],
        "host": boundary("host"),
        "candidates": [boundary("c0")],
        "scan": {"views": 3, "bins": BINS, "pitch": PITCH, "data": "A" * (32 * BINS)},  # zeros, in base64
    }
    (folder / "fit.json").write_text(json.dumps(result))
    (folder / "save.go").write_text(SAVE)
    subprocess.run(["ctuq", "run", "save.go"], cwd=folder, check=True)
    return folder


def polygon(name):
    return shapely.Polygon(np.c_[CURVES[name][0].real, CURVES[name][0].imag])


def image(path):
    """The pixels of a TIFF, and the x and y of their centres by its own tags."""
    with tifffile.TiffFile(path) as tiff:
        page, meta = tiff.pages[0], tiff.imagej_metadata
        pixel = 1 / page.resolution[0]
        assert page.resolution[1] == page.resolution[0]
        assert page.tags["ModelPixelScaleTag"].value[:2] == pytest.approx([pixel, pixel])
        corner = [-meta["xorigin"] * pixel, meta["yorigin"] * pixel]
        assert page.tags["ModelTiepointTag"].value[3:5] == pytest.approx(corner)
        row, column = (np.indices(page.shape) + 0.5) * pixel
        return tiff.asarray(), corner[0] + column, corner[1] - row


def test_pandas_reads_the_table(saved):
    table = pd.read_csv(saved / "table.csv", index_col="name")
    assert list(table.index) == list(CURVES)
    assert list(table.area) == pytest.approx([curve[1] for curve in CURVES.values()])
    assert table.diameter["1"] == pytest.approx(10)
    assert table.area_upper["1"] - table.area_lower["1"] == pytest.approx(3)
    assert list(table.parent.fillna("")) == ["host", "host", "1", "", "host"]
    assert list(table[table.pore].presence) == [1, 1, 0.3]
    assert set(table.status) == {"warning"}
    assert table.compactness.isna().all()  # it takes the draws


def test_tifffile_reads_the_labels(saved):
    labels, x, y = image(saved / "labels.tif")
    assert (labels.dtype, labels.shape, x[0, 1] - x[0, 0]) == (np.uint16, (BINS, BINS), pytest.approx(PITCH))
    table, want = pd.read_csv(saved / "table.csv", index_col="name"), np.zeros_like(labels)
    for name in ["host", "0", "1", "2"]:
        want[shapely.contains_xy(polygon(name), x, y)] = table.label[name]
    assert np.sum(labels != want) < 40  # where the polygons cut the curves' corners
    assert regionprops(labels, spacing=PITCH)[1].area == pytest.approx(21 * np.pi, rel=0.01)


def test_tifffile_reads_the_probability(saved):
    probability, x, y = image(saved / "probability.tif")
    assert probability.dtype == np.float32
    for place, want in {-1 + 6j: 1, -8 + 6j: 0, 6 - 5j: 1, 11 - 5j: 0, -15j: 0.3, 15j: 0}.items():
        assert probability.flat[np.argmin(abs(x + 1j * y - place))] == pytest.approx(want)
    assert probability.sum() * PITCH**2 == pytest.approx(CURVES["0"][1] + 21.3 * np.pi, rel=1e-3)


def test_shapely_reads_the_outlines(saved):
    text = (saved / "outlines.geojson").read_text("utf-8")
    assert len(shapely.from_geojson(text).geoms) == len(CURVES)
    collection = json.loads(text)
    assert collection["warnings"] == [WARNING]
    for feature in collection["features"]:
        name, got = feature["properties"]["name"], shape(feature["geometry"])
        assert got.is_valid and got.exterior.is_ccw
        assert got.area == pytest.approx(feature["properties"]["area"], rel=1e-3)
        assert got.hausdorff_distance(polygon(name)) < 0.06
        assert feature["properties"]["presence"] == CURVES[name][3]


def test_roifile_reads_the_set(saved):
    rois = roifile.roiread(saved / "rois.zip")
    assert [roi.name for roi in rois] == list(CURVES)
    for roi in rois:
        assert roi.roitype == roifile.ROI_TYPE.POLYGON
        assert roi.integer_coordinates + np.array([roi.left, roi.top]) == pytest.approx(roi.coordinates(), abs=0.501)
        got = shapely.Polygon((roi.coordinates() - BINS / 2) * [PITCH, -PITCH])
        assert got.hausdorff_distance(polygon(roi.name)) < 0.06


def test_a_stack_gives_every_file_and_the_porosity_of_each_slice(tmp_path):
    theta = np.radians(np.arange(45) * 4.0)[:, None, None]
    s = ((np.arange(64 * 8) + 0.5) / (32 * 8) - 1).reshape(64, 8)

    def chords(x, y, radius):
        return 2 * np.sqrt(np.clip(radius**2 - (s - x * np.cos(theta) - y * np.sin(theta)) ** 2, 0, None)).mean(axis=2)

    radii = np.array([0.15, 0.25])
    stack = np.array([chords(0, 0, 0.8) - chords(0.3, -0.2, radius) for radius in radii])
    np.save(tmp_path / "stack.npy", stack + np.random.default_rng(1).normal(0, 0.005, stack.shape))
    command = "ctuq fit stack.npy --slice : --slice-axis 0 --out out --save csv,labels,probability,geojson,rois"
    subprocess.run(command.split(), cwd=tmp_path, check=True)

    summary = pd.read_csv(tmp_path / "out/summary.csv")
    assert list(summary[summary.pore].diameter) == pytest.approx(2 * radii, rel=0.02)
    assert list(summary.groupby("slice").porosity.first()) == pytest.approx((radii / 0.8) ** 2, rel=0.03)
    stem = str(tmp_path / "out/stack-0001")
    assert pd.read_csv(stem + ".table.csv").depth[0] == pytest.approx(0.55 - np.hypot(0.3, 0.2), abs=0.01)
    labels, x, y = image(stem + ".labels.tif")
    assert [x[labels == 1].mean(), y[labels == 1].mean()] == pytest.approx([0.3, -0.2], abs=0.01)
    assert np.mean(abs(tifffile.imread(stem + ".probability.tif") - (labels == 1))) < 0.005
    with open(stem + ".geojson", encoding="utf-8") as file:
        assert shape(json.load(file)["features"][0]["geometry"]).area == pytest.approx(np.pi / 16, rel=0.02)
    assert [roi.name for roi in roifile.roiread(stem + ".rois.zip")] == ["0", "host"]
