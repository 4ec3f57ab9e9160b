"""Time and memory when one size of a job is ten times as large."""

from harness import Bench, Cost, Failed
from report import duration, number, table, times


def row(job: str, cost: Cost, base: Cost) -> list[str]:
    cells = [job, duration(cost.seconds), f"{number(cost.memory / 1e6)} MB"]
    if cost is not base:
        cells[1] += f" ({times(cost.seconds / base.seconds)})"
        cells[2] += f" ({times(cost.memory / base.memory)})"
    return cells


def fits(bench: Bench) -> list[list[str]]:
    def fit(*flags: object, views: int = 100, bins: int = 100, inclusions: int = 1) -> Cost:
        scan = bench.scan("-views", views, "-bins", bins, "-inclusions", inclusions)
        cost, result = bench.fit(scan.path, *flags, repeats=3 if inclusions == 1 else 1)
        if len(result["inclusions"]) != inclusions:
            raise Failed(f"ctuq found {len(result['inclusions'])} inclusions of {inclusions}")
        return cost

    base = fit()
    return [
        row("**`ctuq fit`, nothing told**", base, base),
        row("1,000 views", fit(views=1000), base),
        row("1,000 bins", fit(bins=1000), base),
        row("10 inclusions", fit(inclusions=10), base),
        row("an ESS of 10,000", fit("--ess", 10_000), base),
    ]


def chains(bench: Bench) -> list[list[str]]:
    draws = bench.budget(2000, 100)
    base = bench.cost(bench.probe, "sample", "-draws", draws)
    return [
        row(f"**`Sample`, 2 × {draws:,} draws of 10 pCN steps**", base, base),
        row("1,001 coefficients", bench.cost(bench.probe, "sample", "-draws", draws, "-terms", 1001, repeats=1), base),
        row(f"2 × {10 * draws:,} draws", bench.cost(bench.probe, "sample", "-draws", 10 * draws, repeats=1), base),
    ]


def projections(bench: Bench) -> list[list[str]]:
    base = bench.project()["Project"]
    rows = [["**One projection**", duration(base), ""]]
    for size, count in ("views", 1000), ("bins", 1000), ("vertices", 1280):
        seconds = bench.project(f"-{size}", count)["Project"]
        rows.append([f"{count:,} {size}", f"{duration(seconds)} ({times(seconds / base)})", ""])
    return rows


def measure(bench: Bench) -> str:
    return table(["Job", "Time", "Peak memory"], fits(bench) + chains(bench) + projections(bench))
