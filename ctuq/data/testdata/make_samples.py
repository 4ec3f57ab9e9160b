"""Writes the sample files with the programs that users have. Run it in this folder.

It needs astra-toolbox, h5py, hdf5plugin, imagecodecs, mrcfile, scikit-image and tifffile.
"""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import astra
import h5py
import hdf5plugin
import mrcfile
import numpy as np
import tifffile
from PIL import Image
from scipy.io import savemat
from skimage.transform import radon

# The test's reading(slice, view, bin).
SLICE, VIEW, BIN = np.ogrid[:5, :9, :20]
STACK = 1 + (31 * SLICE + 7 * VIEW + 3 * BIN**2 + VIEW * BIN) % 101
SCAN = STACK[0]


@contextmanager
def matlab_73(path: Path) -> Iterator[Any]:
    """An HDF5 file behind MATLAB's header."""
    with h5py.File(path, "w", userblock_size=512) as f:
        yield f
    with open(path, "r+b") as f:
        f.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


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
    savemat(folder / "level-4.mat", {"note": "text", "m": SCAN.astype("f8"), "kV": 45}, format="4")
    with matlab_73(folder / "struct-73.mat") as f:
        f.create_dataset("ct/m", data=SCAN.T.astype("f4"), compression="gzip")
        f["ct/name"] = np.full((9, 20), ord("a"), "u2")
        f["ct/name"].attrs["MATLAB_class"] = np.bytes_("char")
    with matlab_73(folder / "cell-73.mat") as f:
        f["#refs#/a"], f["#refs#/b"] = [[45.0]], SCAN.T.astype("i2")
        f["c"] = np.array([[f["#refs#/a"].ref], [f["#refs#/b"].ref]], h5py.ref_dtype)
        f["c"].attrs["MATLAB_class"] = np.bytes_("cell")
    mrcfile.write(folder / "big-endian.mrc", SCAN.astype(">i2"), overwrite=True)
    with h5py.File(folder / "linked.h5", "w") as f:
        f["scan/m"], f["alias"], f["gone"] = SCAN.astype("u1"), h5py.SoftLink("scan/m"), h5py.ExternalLink("no.h5", "x")
        f["scan/m"].attrs["units"] = "counts"
    tiffs: dict[str, tuple[str, dict[str, Any]]] = {
        "u1": ("u1", {}),
        "big-endian-u2": ("u2", {"byteorder": ">", "rowsperstrip": 2}),
        "bigtiff-f8": ("f8", {"bigtiff": True}),
        "lzw-u2": ("u2", {"compression": "lzw", "predictor": 2}),
        "deflate-f4": ("f4", {"compression": "zlib", "predictor": 3, "rowsperstrip": 4}),
        "packbits-i4": ("i4", {"compression": "packbits"}),
        "tiled-u4": ("u4", {"tile": (16, 16), "compression": "zlib"}),
        "lzma-u2": ("u2", {"compression": "lzma", "predictor": 2}),
        "zstd-f4": ("f4", {"compression": "zstd", "rowsperstrip": 4}),
        "12-bits": ("u2", {"bitspersample": 12, "rowsperstrip": 5}),
        "7-bits": ("u1", {"bitspersample": 7}),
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
    tifffile.imwrite(folder / "truncated.tif", stack, truncate=True)
    tifffile.imwrite(folder / "volume.tif", stack, volumetric=True, rowsperstrip=4)
    tifffile.imwrite(folder / "tiled-volume.tif", stack, volumetric=True, tile=(2, 16, 16), compression="zlib")
    mrcfile.write(folder / "tilts.mrc", stack.swapaxes(0, 1).astype("f4"), overwrite=True)
    with matlab_73(folder / "slices-last-73.mat") as f:
        f.create_dataset("m", data=stack.transpose(0, 2, 1), chunks=(3, 8, 9), compression="gzip")
    hdf5s: dict[str, tuple[str, dict[str, Any]]] = {
        "old-gzip": ("earliest", {"compression": "gzip", "shuffle": True}),
        "fixed-lzf": ("latest", {"compression": "lzf", "fletcher32": True}),
        "extensible-lz4": ("latest", {"maxshape": (None, 5, 20), **hdf5plugin.LZ4()}),
        "tree-zstd": ("latest", {"maxshape": (None, None, 20), **hdf5plugin.Zstd()}),
        "old-bitshuffle": ("earliest", {**hdf5plugin.Bitshuffle()}),
    }
    for name, (version, options) in hdf5s.items():
        with h5py.File(folder / f"{name}.h5", "w", libver=version) as f:
            f.create_dataset("exchange/data", data=stack.swapaxes(0, 1).astype("u2"), chunks=(2, 3, 20), **options)
    with h5py.File(folder / "virtual.h5", "w", libver="latest") as f:
        f.create_dataset("camera", data=stack.swapaxes(0, 1), chunks=(1, 5, 20), compression="gzip")
        layout, camera = h5py.VirtualLayout((9, 5, 20), "u1"), h5py.VirtualSource(".", "camera", (9, 5, 20))
        layout[::2], layout[1::2] = camera[::2], camera[1::2]
        f.create_virtual_dataset("entry/instrument/detector/data", layout)
        f.update({f"motor {i}": i for i in range(9)})  # a group of more than 8 has a heap and a tree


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
