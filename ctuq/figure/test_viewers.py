"""Figures as CairoSVG, librsvg and Chromium draw them."""

import base64
import io
import json
import subprocess

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

CELLS = {
    "lines": 'y := []float64{1, 3, 2}\nPlot(y, "a long name for the first of the series", "r-", y, "second", "g-")',
    "image": 'Image([][]float64{{0, 0}, {0, 0}}).CLim(-1, 1).Plot([]float64{0, 1}, []float64{0, 1}, "k-")',
    "saved": 'Plot(y).Save("saved.svg")',
}
VERMILION, GREEN, INK = (0xD5, 0x5E, 0), (0, 0x9E, 0x73), (0x22, 0x22, 0x22)


@pytest.fixture(scope="module")
def figures(ctuq, tmp_path_factory):
    """The SVG that a notebook shows for each cell, and one that was saved."""
    folder = tmp_path_factory.mktemp("figures")
    cells = [{"cell_type": "code", "metadata": {}, "outputs": [], "source": code} for code in CELLS.values()]
    (folder / "in.ipynb").write_text(json.dumps({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}))
    subprocess.run([ctuq, "run", "in.ipynb", "-o", "out.ipynb"], cwd=folder, check=True)
    lines, image, _ = (cell["outputs"] for cell in json.loads((folder / "out.ipynb").read_text("utf-8"))["cells"])
    shown = {"lines": lines, "image": image}
    return {name: "".join(outputs[0]["data"]["image/svg+xml"]) for name, outputs in shown.items()} | {
        "saved": (folder / "saved.svg").read_text("utf-8")
    }


def pixels(png):
    return np.array(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)


def where(picture, colour):
    return np.abs(picture - colour).max(axis=2) < 12


@pytest.fixture(scope="module")
def chromium(need):
    program = need.tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page(device_scale_factor=3)

        def draw(svg, theme="light"):
            """As JupyterLab shows it: in an img, in a page that states its theme."""
            source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
            page.set_content(f'<html style="color-scheme:{theme}"><img src="{source}">')
            return pixels(page.locator("img").screenshot())

        yield draw


@pytest.fixture(params=["cairosvg", "librsvg", "chromium"])
def draw(request, need):
    if request.param == "chromium":
        return request.getfixturevalue("chromium")
    if request.param == "librsvg":
        command = [need.tool("rsvg-convert"), "--zoom", "3"]
        return lambda svg: pixels(subprocess.check_output(command, input=svg.encode()))
    try:
        import cairosvg
    except OSError:
        need.missing("needs the Cairo library")
    return lambda svg: pixels(cairosvg.svg2png(svg.encode(), scale=3))


def test_lines_and_images_are_drawn(draw, figures):
    lines, image = draw(figures["lines"]), draw(figures["image"])
    assert where(lines, (255, 255, 255)).mean() > 0.8
    assert where(lines, GREEN).sum() > 2000 and where(lines, INK).sum() > 2000
    plain = where(image, np.median(image, axis=(0, 1)))
    assert np.ptp(image[plain][0]) > 50 and plain.mean() > 0.45, "the image is flat up to its edges"


def test_legend_entries_stay_apart_in_a_wider_font(draw, figures):
    picture = draw(figures["lines"].replace("Liberation Sans,Arial,Helvetica,sans-serif", "DejaVu Sans"))
    row = np.flatnonzero(where(picture, VERMILION).any(axis=1)).max()
    legend = picture[row - 15 : row + 15]
    second = np.flatnonzero(where(legend, GREEN).any(axis=0)).min()
    assert where(legend[:, :second], INK).any(), "the first name"
    assert legend[:, second - 25 : second - 3].min() > 240


def test_a_shown_figure_follows_the_theme_and_a_saved_one_does_not(chromium, figures):
    lines = chromium(figures["lines"], "dark")
    assert np.median(lines) < 30 and where(lines, (0xDD, 0xDD, 0xDD)).sum() > 2000
    assert np.median(chromium(figures["saved"], "dark")) == 255

    # What lies on an image keeps its colour, as the image does.
    light, dark = chromium(figures["image"]), chromium(figures["image"], "dark")
    plain = where(light, np.median(light, axis=(0, 1)))
    image = np.ix_(*(np.flatnonzero(plain.mean(axis) > 0.3)[5:-5] for axis in (1, 0)))
    assert where(light, INK)[image].sum() > 500
    np.testing.assert_array_equal(light[image], dark[image])
