"""Hand-written loops in a cell, beside the same lines in CPython."""

import resource
import statistics
import sys
import textwrap

import tomllib
from harness import HERE, Bench, Failed, output
from report import duration, number, table


def processor_time(*command: object) -> tuple[float, str]:
    """The seconds that a command and its children have computed for, and what they printed."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    printed = output(*command)
    return used() - before, printed


def measure(bench: Bench) -> str:
    rows, ratios = [], []
    cell, script = bench.folder / "loop.go", bench.folder / "loop.py"
    for job, code in tomllib.loads((HERE / "loops.toml").read_text("utf-8")).items():
        cell.write_text(code["go"])
        script.write_text(f"import math\ndef main():\n{textwrap.indent(code['python'], '    ')}\nmain()\n")
        commands = [(bench.ctuq, "run", cell), (sys.executable, script)]
        runs = [[processor_time(*command) for command in commands] for _ in range(bench.budget(5))]
        if len(answers := {printed for pair in runs for _, printed in pair}) > 1:
            raise Failed(f"{job} gave the answers {sorted(answers)}")
        ours, theirs = (statistics.median(seconds for seconds, _ in column) for column in zip(*runs, strict=True))
        ratios.append(ours / theirs)
        rows.append([job, duration(ours), duration(theirs), number(ratios[-1])])
    rows.append(["Geometric mean", "", "", number(statistics.geometric_mean(ratios))])
    return table(["Program", "ctuq", "CPython", "Share of CPython's time"], rows)
