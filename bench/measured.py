"""Whole fits of the public scans, with nothing told but the geometry."""

import public
from harness import Bench
from report import duration, number, table, times
from scoring import boundaries
from tracing import yardstick


def measure(bench: Bench) -> str:
    scans = {
        "Lotus root, 90 views over 180°": public.lotus().views(180, 2),
        "Rods": public.rods(),
        **{f"Disc {name}, 121 views over 60°": public.disc(name).views(121) for name in public.DISCS},
        **{name.capitalize(): public.labelled(name) for name in public.LABELLED},
    }
    unit, rows = yardstick(360, 512, bench.budget(3)), []
    for name, scan in list(scans.items())[: bench.budget(len(scans))]:
        cost, result = bench.fit(scan.path, *scan.flags, repeats=1)
        listed = boundaries(result)
        converged = f"{sum(b.converged for b in listed)} of {len(listed)}"
        rows.append(
            [name, duration(cost.seconds), times(cost.seconds / unit), f"{number(cost.memory / 1e6)} MB", converged]
        )
    fits = table(["Scan", "Time", "In back-projections", "Peak memory", "Converged"], rows)
    return f"{fits}\n\nscikit-image's back-projection of 360 × 512 readings takes {duration(unit)}."
