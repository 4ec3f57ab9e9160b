"""The projector's vector kernels beside plain Go, and beside the machine's limit."""

import numpy as np
from harness import Bench
from report import duration, number, table, times

VIEWS, VERTICES = 100, 128
LEVELS = {"plain": "cpu.avx2=off", "AVX2": "cpu.avx512f=off", "AVX-512": ""}

# In the loop of traceParallelAVX512, for one edge in one view: 7 sums, 2 products, a quotient and 5 multiply-adds.
FLOPS_AN_EDGE = 20


def measure(bench: Bench) -> str:
    rows = []
    for beam, flags in ("parallel", []), ("fan", ["-fan"]):
        runs = [bench.project("-vertices", VERTICES, *flags, godebug=godebug) for godebug in LEVELS.values()]
        for key, job in ("Project", "Projection"), ("Gradient", "Gradient"):
            plain = runs[0][key]
            rows.append([f"{job}, {beam} beam", duration(plain)])
            for level, run in list(zip(LEVELS, runs, strict=True))[1:]:
                timed = f"{duration(run[key])} ({times(plain / run[key])})"
                rows[-1].append(timed if run["Level"] == level else "absent")

    own = bench.project("-vertices", VERTICES)
    rate = FLOPS_AN_EDGE * VIEWS * VERTICES / own["Project"]
    square = np.ones((768, 768))
    limit = 2 * len(square) ** 3 / bench.seconds(lambda: square @ square)
    return (
        f"{table(['Job', *LEVELS], rows)}\n\n"
        f"A parallel projection runs at {number(rate / 1e9)} GFLOP/s. That is {rate / limit:.0%} of the "
        f"{number(limit / 1e9)} GFLOP/s that one core reaches in OpenBLAS's product of two large matrices. "
        f"It writes to {number(8 * own['Touched'] / 1e3)} kB of readings."
    )
