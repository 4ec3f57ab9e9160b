"""What the quickstart and the studies say is what their stored outputs show. After running one again, mend its text."""

import re
from pathlib import Path

import nbformat
from pytest import approx


def printed(name, code=""):
    """The text that a notebook shows, in the cells that hold a piece of code."""
    cells = nbformat.read(Path(__file__).with_name(f"{name}.ipynb"), as_version=4).cells
    outputs = [output for cell in cells if code in cell.source for output in cell.get("outputs", [])]
    assert outputs, code
    return "\n".join(output.get("text") or output.data.get("text/plain", "") for output in outputs)


def rows(text, name):
    """The numbers after the name, in each row of a table that starts with it."""
    found = re.findall(rf"^ *(?:{name})  +(-?\d.*)", text, re.M)
    assert found, name
    return [[float(n) for n in re.findall(r"-?[\d.]+", row)] for row in found]


def test_the_quickstart_has_no_warning_and_two_cores():
    assert "warning" not in printed("quickstart").lower()
    assert re.findall(r"^\d +(none|\d) ", printed("quickstart", "result := "), re.M) == ["none", "none", "0", "1"]


def test_the_quickstart_ends_on_the_measured_disc():
    assert "simulated" not in printed("quickstart", "Disc(ctx")
    fit = printed("quickstart", "Fit(ctx, sparse)")
    holes, [host] = rows(fit, r"\d+"), rows(fit, "host")
    assert len(holes) == 8 and "the beam hardens" in fit
    for *_, attenuation, _, band, _, _ in holes:
        assert abs(attenuation) < host[-5] / 20 and 0.015 < band < 0.06


def test_bands_widen_as_the_arc_shrinks():
    holes, width, _, held = zip(*rows(printed("shrinking-arcs", "table := "), "90|60|30"), strict=True)
    assert holes == (4, 4, 4) and width[0] < width[1] < width[2] and min(held) > 0.8


def test_the_flaws_are_learned_and_a_slip_is_named():
    table = printed("instruments", "learned := ")
    for put_in, learned in rows(table, r"blur \(bins\)|hardening|scatter|rings|photons"):
        assert learned == approx(put_in, rel=0.3)
    assert "warning" not in printed("instruments", "fit := Fit")
    assert re.search("warning: .*moved", printed("instruments", "Movement = 2"))


def test_the_tooth_and_the_lotus_root_were_fitted():
    assert "fringes" in printed("instruments", "tooth.h5")
    assert int(re.search(r"(\d+) inclusions", printed("instruments", "Lotus(ctx)"))[1]) > 30


def test_the_quick_inspection_leaves_doubt_and_the_long_one_none():
    text = printed("inspection")
    too_long, too_shallow, too_porous, reject = rows(text, "quick")[0]
    assert 10 < reject < 20 and too_long > too_shallow and too_porous == 0
    assert rows(text, "long")[0][3] < 1
    assert float(re.search(r"found with probability (\S+)", text)[1]) > 0.99


def test_the_long_inspection_holds_the_truth():
    text = printed("inspection")
    long, truth = rows(text, "long")[-1], rows(text, "truth")[0]
    for mean, half, true in zip(long[::2], long[1::2], truth, strict=True):
        assert abs(mean - true) <= half
    assert rows(text, "quick")[-1][4] < truth[2]
