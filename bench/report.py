"""Writes measurements as Markdown, and puts them in the page."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs/performance.md"


def number(value: float, digits: int = 2) -> str:
    """A number to as many significant digits as a timing can bear."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    value = float(f"{value:.{digits}g}")
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def duration(seconds: float) -> str:
    units = (("h", 3600), ("s", 1), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next((unit for unit in units if seconds >= unit[1]), units[-1])
    return f"{number(seconds / size)} {unit}"


def times(ratio: float) -> str:
    return f"{number(ratio)}×"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] + ["---:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def replace(page: str, section: str, text: str) -> str:
    """The page with text between the section's two markers."""
    opening, closing = f"<!-- bench {section} -->\n", f"<!-- end {section} -->"
    before, _, rest = page.partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"the page has no place for {section}; add the lines {opening.strip()} and {closing}")
    return f"{before}{opening}{text}\n{closing}{after}"
