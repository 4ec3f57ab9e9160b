"""The release's flags, stored files and notebooks still work."""

import csv
import json
import runpy
import shutil
import subprocess
from pathlib import Path

import nbformat
import numpy as np
import pytest

HERE = Path(__file__).parent
RECORDS = HERE / "testdata"
record = runpy.run_path(str(HERE / "record.py"))
NOTEBOOKS = json.loads((RECORDS / "notebooks.json").read_text("utf-8"))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RECORDS, tmp_path / "records")


def run(ctuq, folder, *words):
    done = subprocess.run([ctuq, *words], cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-2000:]


def run_script(ctuq, folder, *lines):
    (folder / "script.go").write_text("\n".join(lines))
    run(ctuq, folder, "run", "script.go")


def values(path):
    """Each value of a JSON file or array of an archive, by its place. A list of numbers or text is one value."""
    if path.suffix == ".npz":
        with np.load(path) as archive:
            return {name: array.tolist() for name, array in archive.items()}

    def walk(place, value):
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = dict(enumerate(value))
        if not isinstance(value, dict):
            return {place: value}
        return {k: v for key, inner in value.items() for k, v in walk(f"{place}/{key}", inner).items()}

    return walk("", json.loads(path.read_text("utf-8")))


def test_every_command_and_flag_is_kept(ctuq):
    assert not set((RECORDS / "flags.txt").read_text().splitlines()) - set(record["flags"](ctuq))


def test_a_stored_result_opens_whole(ctuq, folder):
    load = 'result := LoadResult("fit.json", "draws.npz")'
    save = ['SaveResult("again.json", result)', 'SaveDraws("again.npz", result)', 'Plot(result).Save("again.svg")']
    run_script(ctuq, folder, load, *save)
    for stored, again in ("fit.json", "again.json"), ("draws.npz", "again.npz"):
        before, after = values(folder / stored), values(folder / again)
        assert [place for place in before if place != "/format" and after.get(place, ...) != before[place]] == []


def test_a_fit_writes_every_key_that_it_did(ctuq, folder):
    run(ctuq, folder, "fit", "scan.npy", "--ess", "20", "--out", "now", "--save", "draws")
    for stored, fresh in ("fit.json", "now/scan.json"), ("draws.npz", "now/scan.draws.npz"):
        before, after = values(folder / stored), values(folder / fresh)
        assert [place for place in before if np.ndim(before[place]) != np.ndim(after.get(place, [[[[]]]]))] == []

    before, after = (list(csv.DictReader((path / "summary.csv").open())) for path in (folder, folder / "now"))
    assert set(before[0]) <= set(after[0])
    for old, new in zip(before, after, strict=True):
        assert new["inclusion"] == old["inclusion"]
        for column in "area", "perimeter", "centroid_x", "centroid_y", "attenuation":
            assert float(new[column]) == pytest.approx(float(old[column]), rel=0.03, abs=0.03)


@pytest.mark.parametrize("sampler", record["SAMPLERS"])
def test_stored_chains_open_and_continue(ctuq, folder, sampler):
    load = f'stored := LoadChains("chains-{sampler}.npz")'
    resume = f"longer := Sample(ctx, line, {sampler}{{}}, Run{{From: stored, Draws: 10}})"
    run_script(ctuq, folder, record["LINE"], load, resume, 'longer.Save("longer.npz")')
    before, after = values(folder / f"chains-{sampler}.npz"), values(folder / "longer.npz")
    for name, chains in before.items():
        assert [chain[:-10] for chain in after[name]] == chains


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_released_notebook_runs(ctuq, tmp_path, need, name):
    cells = [nbformat.v4.new_code_cell(cell["source"], metadata={"tags": cell["tags"]}) for cell in NOTEBOOKS[name]]
    need.data_of("".join(cell.source for cell in cells))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "released.ipynb")
    run(ctuq, tmp_path, "run", "released.ipynb", "-p", "quick=true")
