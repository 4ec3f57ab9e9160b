"""The measured scans below CTUQ_DATA, as ctuq is given them and as a back-projection needs them."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from harness import Array, Mask, Skipped
from scanner import Geometry
from scipy import ndimage
from scipy.io import loadmat
from skimage.io import imread
from tracing import Picture, back_project

DISCS = ("ta", "tb", "tc", "td")
LABELLED = ("tooth", "pin", "wood", "basalt")


@dataclass(frozen=True)
class Measured:
    path: Path
    flags: list[object]
    attenuations: Array
    geometry: Geometry

    def views(self, stop: int | None = None, step: int = 1) -> "Measured":
        chosen = slice(0, stop, step)
        geometry = replace(self.geometry, degrees=self.geometry.degrees[chosen])
        return Measured(
            self.path, [*self.flags, "--views", f"0:{stop or ''}:{step}"], self.attenuations[chosen], geometry
        )

    def picture(self) -> Picture:
        return back_project(self.attenuations, self.geometry)


def locate(name: str) -> Path:
    root = os.environ.get("CTUQ_DATA")
    if not root or not Path(root, name).exists():
        raise Skipped(f"CTUQ_DATA does not name a folder with {name}")
    return Path(root, name).resolve()


def lotus() -> Measured:
    """The back-projection takes its bins four at a time, which is quicker."""
    path = locate("lotus/sinogram.mat")
    binned = loadmat(path)["sinogram"].T.reshape(366, 560, 4).mean(2)
    flags: list[object] = ["--transpose", "--angles", "0:366", "--fan", "540,630", "--pitch", 0.05, "--axis", 1113.5]
    return Measured(
        path, flags, binned - np.median(binned[:, :10]), Geometry(np.arange(366.0), 560, 0.2, -1.5, (540, 630))
    )


def rods() -> Measured:
    path = locate("formats/sinogram_360_neutron_image.tif")
    counts = imread(path).astype(float)
    counts = np.where(counts > 0, counts, ndimage.median_filter(counts, (1, 5)))
    geometry = Geometry(np.linspace(0, 360, len(counts)), counts.shape[1], 1, 245 - (counts.shape[1] - 1) / 2)
    return Measured(path, [*geometry.flags, "--axis", 245], -np.log(counts / counts[:, :30].mean()), geometry)


def disc(name: str) -> Measured:
    path = locate(f"htc2022/htc2022_{name}_full.mat")
    scan = loadmat(path, simplify_cells=True)["CtDataFull"]
    given = scan["parameters"]
    fan = given["distanceSourceOrigin"], given["distanceSourceDetector"]
    geometry = Geometry(given["angles"].astype(float), scan["sinogram"].shape[1], given["pixelSizePost"], fan=fan)
    return Measured(path, [], scan["sinogram"], geometry)


def acrylic(name: str) -> Mask:
    """The organisers' segmentation of a disc."""
    return np.asarray(imread(locate(f"htc2022/htc2022_{name}_full_recon_fbp_seg.png"), as_gray=True) > 0)


def description(name: str) -> dict[str, Any]:
    return dict(json.loads(locate(f"measured/{name}/scan.json").read_text()))


def labelled(name: str) -> Measured:
    path = locate(f"measured/{name}/sinogram.npy")
    sinogram = np.load(path).astype(float)
    words = [part for word in description(name)["flags"] for part in word.split("=")]
    given = dict(zip(words[::2], words[1::2], strict=True))
    if ":" in given["--angles"]:
        start, stop = map(float, given["--angles"].split(":"))
        degrees = np.linspace(start, stop, len(sinogram), endpoint=False)
    else:
        given["--angles"] = str(path.parent / given["--angles"])
        degrees = np.loadtxt(given["--angles"])
    bins = sinogram.shape[1]
    geometry = Geometry(degrees, bins, float(given["--pitch"]), float(given["--axis"]) - (bins - 1) / 2)
    return Measured(path, [f"{flag}={value}" for flag, value in given.items()], sinogram, geometry)
