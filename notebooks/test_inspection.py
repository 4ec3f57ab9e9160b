"""What the inspection's text says is what its stored outputs show. After running it again, mend its text."""

import re
from pathlib import Path

import nbformat

CELLS = nbformat.read(Path(__file__).with_name("inspection.ipynb"), as_version=4).cells
OUTPUTS = [output for cell in CELLS for output in cell.get("outputs", [])]
PRINTED = "\n".join(output.get("text") or output.data.get("text/plain", "") for output in OUTPUTS)


def rows(name):
    return [[float(n) for n in re.findall(r"[\d.]+", row)] for row in re.findall(rf"^{name} +(\d.*)", PRINTED, re.M)]


def test_the_quick_scan_leaves_doubt_and_the_long_one_none():
    too_long, too_shallow, too_porous, reject = rows("quick")[0]
    assert 5 < reject < 20 and too_long > too_shallow and too_porous == 0
    assert rows("long")[0][3] < 1
    assert float(re.search(r"found with probability (\S+)", PRINTED)[1]) > 0.99


def test_the_long_scan_holds_the_truth():
    long, truth = rows("long")[-1], rows("truth")[0]
    for mean, half, true in zip(long[::2], long[1::2], truth, strict=True):
        assert abs(mean - true) <= half
    assert rows("quick")[-1][4] < truth[2]
