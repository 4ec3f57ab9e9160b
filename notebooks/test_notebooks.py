"""Every notebook runs top to bottom in a fresh kernel, at small sizes.

A notebook's metadata says how to make it small, out of its readers' sight: {"ctuq": {"shorten": {OLD: NEW}}} replaces
each OLD in its code by NEW.
"""

import base64
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import nbformat
import pytest
from nbclient import NotebookClient

HERE = Path(__file__).parent
NOTEBOOKS = sorted(
    path.relative_to(HERE).as_posix() for path in HERE.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts
)
FIRST = "quickstart.ipynb"
PATIENCE = 600  # seconds, to end a run that hangs


def read(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    return notebook


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def figures(cell):
    """Count the figures that a cell shows, each of which must be well formed."""
    count = 0
    for data in (output.get("data", {}) for output in cell.get("outputs", [])):
        if "image/svg+xml" in data:
            assert ElementTree.fromstring(data["image/svg+xml"]).tag.endswith("svg")
        if "image/png" in data:
            assert base64.b64decode(data["image/png"]).startswith(b"\x89PNG")
        count += "image/svg+xml" in data or "image/png" in data or "<svg" in data.get("text/html", "")
    return count


def shortened(notebook):
    """Make the replacements that the notebook's metadata lists."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for old, new in notebook.metadata.get("ctuq", {}).get("shorten", {}).items():
        assert any(old in cell.source for cell in code), f"no cell has {old!r} to shorten"
        for cell in code:
            cell.source = cell.source.replace(old, new)
    return notebook


def assert_ran_as_stored(stored, ran):
    assert not [output.evalue for output in outputs(ran) if output.output_type == "error"]
    for before, after in zip(stored.cells, ran.cells, strict=True):
        if before.cell_type == "code" and before.source.strip():
            assert after.execution_count, f"this cell did not run:\n{before.source}"
            assert figures(after) or not figures(before), f"this cell no longer shows a figure:\n{before.source}"


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_is_stored_with_its_outputs(name):
    notebook = read(HERE / name)
    assert notebook.metadata.kernelspec.name == "ctuq"
    assert (HERE / name).stat().st_size < 1.5e6
    assert outputs(notebook)
    assert not [output.evalue for output in outputs(notebook) if output.output_type == "error"]
    assert not any("injected-parameters" in cell.metadata.get("tags", []) for cell in notebook.cells)


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if not name.startswith("course/")])
def test_cells_fit_the_page(name):
    for cell in read(HERE / name).cells:
        if cell.cell_type == "code":
            lines = cell.source.expandtabs(4).splitlines()
            assert len(lines) <= 15 and max(map(len, lines)) <= 100, cell.source


@pytest.fixture
def folder(tmp_path, need, name):
    """A copy of the notebook's folder, as a user has one."""
    need.data_of("".join(cell.source for cell in read(HERE / name).cells if cell.cell_type == "code"))
    return (shutil.copytree(HERE, tmp_path / "tutorials") / name).parent


@pytest.mark.parametrize("name", [name for name in NOTEBOOKS if name != FIRST])
def test_runs(ctuq, folder, name):
    stored = read(HERE / name)
    nbformat.write(shortened(read(HERE / name)), folder / "short.ipynb")
    command = [ctuq, "run", "short.ipynb", "-o", "ran.ipynb"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stderr[-2000:]
    assert_ran_as_stored(stored, read(folder / "ran.ipynb"))


@pytest.mark.parametrize("name", [FIRST])
def test_runs_in_jupyter(folder, name):
    notebook = shortened(read(HERE / name))
    NotebookClient(notebook, timeout=PATIENCE, resources={"metadata": {"path": folder}}).execute()
    assert_ran_as_stored(read(HERE / name), notebook)
    assert sum(map(figures, notebook.cells)) >= 5, "a prior, a phantom, its scan and two fits"
