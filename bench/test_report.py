import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
report = runpy.run_path(str(HERE / "report.py"))


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(1.04e-5, "10 µs"), (3e-7, "0.30 µs"), (0.00996, "10 ms"), (0.2345, "230 ms"), (2.04, "2.0 s"), (9000, "2.5 h")],
)
def test_a_duration_has_two_digits(seconds, text):
    assert report["duration"](seconds) == text


def test_a_table_replaces_only_its_own_section():
    page = "a\n<!-- bench x -->\nold\n<!-- end x -->\nb\n<!-- bench y -->\nkept\n<!-- end y -->\n"
    assert report["replace"](page, "x", "new") == page.replace("old", "new")
    with pytest.raises(ValueError, match="no place for z"):
        report["replace"](page, "z", "new")


def test_every_section_has_a_module_and_a_place_in_the_page(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    page = report["PAGE"].read_text("utf-8")
    for section in runpy.run_path(str(HERE / "sections.py"))["SECTIONS"]:
        assert (HERE / f"{section}.py").exists()
        assert "a new table" in report["replace"](page, section, "a new table")
