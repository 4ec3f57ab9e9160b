"""One slice, and many, of a large chunked HDF5 stack, beside h5py."""

import resource
import shutil
import statistics
import sys
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import numpy as np
from harness import Bench, Failed, Skipped, named, output
from report import duration, number, table, times

DISTINCT = 8  # frames, which repeat, so that few chunks need be compressed
MANY = 16

# h5py's part of what Load does: the slice and its flat field, as line integrals.
PEER = """
import sys, time, h5py, hdf5plugin, numpy
start, row = time.process_time(), int(sys.argv[2])
with h5py.File(sys.argv[1]) as f:
    values = numpy.log(f["exchange/data_white"][:, row].mean(0) / f["exchange/data"][:, row])
print(time.process_time() - start, values.sum())
"""


def write(path: Path, shape: tuple[int, int, int], chunks: tuple[int, int, int], options: dict[str, Any]) -> None:
    """Counts behind a cylinder, with Poisson noise."""
    views, rows, bins = shape
    depth = max(DISTINCT, chunks[0])
    beam = 3000 * np.exp(-np.sqrt(np.clip(1 - np.linspace(-1.2, 1.2, bins) ** 2, 0, None)))
    frames = np.random.default_rng(1).poisson(beam, (DISTINCT, rows, bins)).astype("u2")
    with h5py.File(path, "w") as f:
        f["exchange/data_white"] = np.full((1, rows, bins), 3000, "u2")
        data = f.create_dataset("exchange/data", shape, "u2", chunks=chunks, **options)
        data[:depth] = np.tile(frames, (depth // DISTINCT, 1, 1))
        data.flush()
        for part in data.iter_chunks(np.s_[:depth, :rows, :bins]):
            view, *place = (axis.start for axis in part)
            mask, chunk = data.id.read_direct_chunk((view, *place))
            for later in range(view + depth, views, depth):
                data.id.write_direct_chunk((later, *place), chunk, mask)


def load(probe: Path, path: Path, row: int, count: int) -> tuple[float, float]:
    """The processor time of ctuq's whole process, and the sum of the first slice."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    total = float(output(probe, path, row, count))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, total


def compare(bench: Bench, probe: Path, path: Path, row: int) -> list[str]:
    runs = [
        (*map(float, output(sys.executable, "-c", PEER, path, row).split()), *load(probe, path, row, 1))
        for _ in range(bench.budget(3))
    ]
    theirs, want, ours, got = (statistics.median(column) for column in zip(*runs, strict=True))
    if abs(got - want) > 1e-6 * abs(want):
        raise Failed(f"the slice adds up to {got}, but to {want} in h5py")
    many, _ = load(probe, path, row, MANY)
    memory = bench.cost(probe, path, row, 1, repeats=1).memory
    return [duration(ours), duration(theirs), times(ours / theirs), f"{number(memory / 2**20)} MiB", duration(many)]


def measure(bench: Bench) -> str:
    shape = views, rows, bins = (64, 64, 256) if bench.quick else (1024, 1024, 2048)
    if shutil.disk_usage(bench.folder).free < 3 * views * rows * bins:
        raise Skipped("the temporary folder has no room for a stack of 4 GiB")
    probe, path, frame, cube = bench.folder / "slices", bench.folder / "stack.h5", (1, rows, bins), (64, 64, 64)
    output("go", "build", "-o", probe, "./bench/slices")
    lines = []
    for name, chunks, options in [
        ("a frame, plain", frame, {}),
        ("a frame, shuffle and gzip", frame, {"compression": "gzip", "shuffle": True}),
        ("a frame, bitshuffle and LZ4", frame, {**hdf5plugin.Bitshuffle()}),
        ("a frame, Zstandard", frame, {**hdf5plugin.Zstd()}),
        ("64³, gzip", cube, {"compression": "gzip"}),
        ("64³, shuffle and LZF", cube, {"compression": "lzf", "shuffle": True}),
    ]:
        try:
            write(path, shape, chunks, options)
            lines.append([name, *compare(bench, probe, path, rows // 2)])
        finally:
            path.unlink(missing_ok=True)
    return table(["Chunks", "ctuq", named("h5py"), "ctuq's time over h5py's", "Peak memory", f"{MANY} slices"], lines)
