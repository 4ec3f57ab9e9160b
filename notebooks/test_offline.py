"""Without their measured scans, the notebooks say which file to put where, and go on."""

import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import nbformat
import pytest


class Unavailable(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(503)


@pytest.fixture
def run_from(ctuq, tmp_path, monkeypatch):
    """Run a notebook from the first cell that holds a text, with no scan on disk and a mirror that is down."""

    def run(name, text):
        notebook = nbformat.read(Path(__file__).with_name(name), as_version=4)
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        first = next(i for i, cell in enumerate(code) if text in cell.source)
        notebook.cells = code[first:]
        nbformat.write(notebook, tmp_path / name)
        done = subprocess.run([ctuq, "run", name], cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    for name in ("CTUQ_DATA", "XDG_CACHE_HOME", "HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    with HTTPServer(("127.0.0.1", 0), Unavailable) as mirror:
        monkeypatch.setenv("CTUQ_MIRROR", f"http://127.0.0.1:{mirror.server_port}")
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        yield run
        mirror.shutdown()


def test_the_quickstart_fits_a_stand_in(run_from, tmp_path):
    printed = run_from("quickstart.ipynb", "Disc(ctx")
    assert "htc2022_ta_full.mat" in printed and str(tmp_path) in printed
    assert "a simulated disc, not the measured one" in printed
    assert "8 inclusions" in printed and "\nhost " in printed and "warning" not in printed


def test_the_instruments_go_on(run_from, tmp_path):
    printed = run_from("instruments.ipynb", "part := ")
    assert "without the tooth" in printed and str(tmp_path / "formats" / "tooth.h5") in printed
    assert "without the lotus root" in printed and "sinogram.mat" in printed
