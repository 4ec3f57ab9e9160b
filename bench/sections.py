"""Runs ctuq and its peers on the same scans, and rewrites the tables of docs/performance.md."""

import argparse
import importlib
import os
import sys
import tempfile
import time
import warnings
from pathlib import Path

import report

# Each is a module with a function measure, and has a place in the page.
SECTIONS = [
    "projection",
    "vector",
    "sampling",
    "models",
    "kernels",
    "loops",
    "growth",
    "objects",
    "foams",
    "measured",
    "stack",
]

# Every comparison gives a library one core for each of its processes.
ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
    "JAX_CPU_ENABLE_ASYNC_DISPATCH": "false",
    "NPROC": "1",  # the size of XLA's pool of threads
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/run.py", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; default all")
    parser.add_argument("--quick", action="store_true", help="try it with tiny budgets, and leave the page alone")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"there is no section {min(unknown)}; expected any of {', '.join(SECTIONS)}")

    # NumPy and JAX read these when they are first imported. A fixed core type would hold OpenBLAS to older kernels.
    os.environ.update(ONE_THREAD)
    for name in "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE":
        os.environ.pop(name, None)
    warnings.filterwarnings("ignore", category=FutureWarning, module="arviz")
    from harness import Bench, Failed, Skipped

    status = 0
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), args.quick)
        for name in args.sections or SECTIONS:
            start = time.perf_counter()
            try:
                text = importlib.import_module(name).measure(bench)
            except (Failed, Skipped) as reason:
                print(f"{name}: {reason}; its table stays as it was\n", file=sys.stderr)
                status |= isinstance(reason, Failed)
                continue
            text += f"\n\n{bench.machine}"
            print(f"## {name} ({time.perf_counter() - start:.0f} s)\n\n{text}\n", flush=True)
            if not args.quick:
                report.PAGE.write_text(report.replace(report.PAGE.read_text("utf-8"), name, text), "utf-8")
    return status


if __name__ == "__main__":
    raise SystemExit(main())
