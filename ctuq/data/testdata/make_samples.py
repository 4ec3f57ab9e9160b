"""Writes the sample files with the programs that users have. Run it in this folder.

It needs astra-toolbox, imagecodecs, scikit-image and tifffile.
"""

import gzip
from pathlib import Path
from typing import Any

import astra
import numpy as np
import tifffile
from PIL import Image
from scipy.io import savemat
from skimage.transform import radon

# The test's reading(slice, view, bin).
SLICE, VIEW, BIN = np.ogrid[:5, :9, :20]
STACK = 1 + (31 * SLICE + 7 * VIEW + 3 * BIN**2 + VIEW * BIN) % 101
SCAN = STACK[0]


def single_sinograms(folder: Path) -> None:
    for kind in ["u1", "i1", "i2", "u4", "i8", "f2", "f4", "f8", "f16"]:
        np.save(folder / f"{kind}.npy", SCAN.astype(kind))
    np.save(folder / "big-endian.npy", SCAN.astype(">f4"))
    np.save(folder / "fortran.npy", np.asfortranarray(SCAN, "i2"))
    np.save(folder / "one-slice.npy", SCAN[:, None, :].astype("u2"))
    with open(folder / "version-3.npy", "wb") as f:
        np.lib.format.write_array(f, SCAN.astype("u1"), (3, 0))
    (folder / "gzip.npy.gz").write_bytes(gzip.compress((folder / "f4.npy").read_bytes(), mtime=0))
    np.savez(folder / "plain.npz", SCAN.astype("u1"))
    np.savez_compressed(folder / "with-others.npz", scan=SCAN, operator="text", kV=45, table=np.eye(2))
    savemat(folder / "plain.mat", {"m": SCAN.astype("f8"), "note": "text", "kV": 45})
    savemat(folder / "packed-struct.mat", {"ct": {"name": "a", "raw": {"m": SCAN.astype("i2")}}}, do_compression=True)
    savemat(folder / "cell.mat", {"c": np.array(["text", SCAN.astype("f4")], object)})
    tiffs: dict[str, tuple[str, dict[str, Any]]] = {
        "u1": ("u1", {}),
        "big-endian-u2": ("u2", {"byteorder": ">", "rowsperstrip": 2}),
        "bigtiff-f8": ("f8", {"bigtiff": True}),
        "lzw-u2": ("u2", {"compression": "lzw", "predictor": 2}),
        "deflate-f4": ("f4", {"compression": "zlib", "predictor": 3, "rowsperstrip": 4}),
        "packbits-i4": ("i4", {"compression": "packbits"}),
        "tiled-u4": ("u4", {"tile": (16, 16), "compression": "zlib"}),
    }
    for name, (kind, options) in tiffs.items():
        tifffile.imwrite(folder / f"{name}.tif", SCAN.astype(kind), **options)
    for mode in ["L", "RGB"]:
        image = Image.fromarray(SCAN.astype("u1")).convert(mode)
        image.save(folder / f"pillow-{mode}.png")
        image.save(folder / f"pillow-{mode}.tif")
    Image.fromarray(SCAN.astype("u2")).save(folder / "u2.png")


def stacks(folder: Path) -> None:
    stack = STACK.astype("u1")
    np.save(folder / "slices-first.npy", stack)
    np.save(folder / "fortran.npy", np.asfortranarray(stack))
    np.savez_compressed(folder / "views-first.npz", data=stack.swapaxes(0, 1), theta=np.arange(9) * 20)
    savemat(folder / "slices-last.mat", {"m": stack.transpose(1, 2, 0)}, do_compression=True)
    tifffile.imwrite(folder / "pages.tif", stack, compression="zlib")
    tifffile.imwrite(folder / "projections.tif", stack.swapaxes(0, 1))
    tifffile.imwrite(folder / "imagej.tif", stack, imagej=True, truncate=True)


def conventions(folder: Path) -> None:
    """Scans of a disc of radius 5 and attenuation 0.1 a pixel, 12 pixels right of the axis and 7 above it."""

    def disc(axis: float) -> Any:
        row, column = (np.mgrid[:512, :512] + 0.5) / 8 - 0.5
        return 0.1 * (np.hypot(column - axis - 12, axis - row - 7) < 5).reshape(64, 8, 64, 8).mean((1, 3))

    degrees = np.arange(12) * 15.0
    np.savez_compressed(folder / "skimage.npz", sinogram=radon(disc(32), degrees).astype("f4"), theta=degrees)
    for name, angles, geometry in [
        ("astra-parallel", np.radians(degrees), ("parallel", 0.75, 80)),
        ("astra-fan", np.radians(2 * degrees), ("fanflat", 1.5, 80)),
    ]:
        fan = geometry[0] == "fanflat"
        beam = astra.create_proj_geom(*geometry, angles, *([100, 60] if fan else []))
        projector = astra.create_projector("line_fanflat" if fan else "strip", beam, astra.create_vol_geom(64, 64))
        np.savez_compressed(folder / f"{name}.npz", sinogram=astra.create_sino(disc(31.5), projector)[1], angles=angles)


if __name__ == "__main__":
    for make, name in [(single_sinograms, "single"), (stacks, "stacks"), (conventions, "conventions")]:
        Path(name).mkdir(exist_ok=True)
        make(Path(name))
