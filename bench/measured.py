"""Whole fits of the public scans, with nothing told but the geometry."""

import os
from pathlib import Path

from harness import Bench, Skipped
from report import duration, number, table

LOTUS = ["--transpose", "--angles", "0:366", "--fan", "540,630", "--pitch", "0.05", "--axis", "1113.5"]

FITS = {
    "Lotus root, 90 views over 180°": ("lotus/sinogram.mat", [*LOTUS, "--views", "0:180:2"]),
    **{
        f"Disc {name}, 121 views over 60°": (f"htc2022/htc2022_{name}_full.mat", ["--views", "0:121"])
        for name in ("ta", "tb", "tc", "td")
    },
}


def measure(bench: Bench) -> str:
    if not (data := os.environ.get("CTUQ_DATA")):
        raise Skipped("CTUQ_DATA does not name the folder of the public scans")
    rows = []
    for name, (file, flags) in list(FITS.items())[: bench.budget(len(FITS))]:
        cost, result = bench.fit(Path(data, file).resolve(), *flags, repeats=1)
        found = result["inclusions"]
        ess = min((inclusion["ess"] or 0 for inclusion in found), default=0)
        rows.append([name, duration(cost.seconds), f"{number(cost.memory / 1e6)} MB", str(len(found)), number(ess)])
    return table(["Scan", "Time", "Peak memory", "Inclusions", "Smallest ESS"], rows)
