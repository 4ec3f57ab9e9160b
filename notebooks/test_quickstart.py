"""Without its measured scan, the quickstart says which file to put where, and goes on."""

import subprocess
from pathlib import Path

import nbformat


def test_goes_on_without_the_lotus_root(ctuq, tmp_path, monkeypatch):
    for name in ("CTUQ_DATA", "XDG_CACHE_HOME", "HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("CTUQ_MIRROR", "off")
    notebook = nbformat.read(Path(__file__).with_name("quickstart.ipynb"), as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    measured = next(i for i, cell in enumerate(code) if "Lotus(ctx)" in cell.source)
    notebook.cells = [code[0], *code[measured:]]  # the simulated part is slow, and has a test of its own
    nbformat.write(notebook, tmp_path / "measured.ipynb")

    done = subprocess.run([ctuq, "run", "measured.ipynb"], cwd=tmp_path, capture_output=True, text=True, timeout=300)

    assert done.returncode == 0, done.stderr
    assert "sinogram.mat" in done.stdout
    assert str(tmp_path) in done.stdout
