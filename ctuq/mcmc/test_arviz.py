"""ArviZ 0 and ArviZ 1 read saved chains as they are, find what ctuq found in them, and run the manual's lines."""

import json
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

# The field has so many terms that the state from which to continue is larger than a zip comment can be.
SCRIPT = """
blur := Blur(8, 1)
data := []float64{1, 0.5, 0, -1, -2, 0, 1, 1.5}
chains := Sample(ctx, Bayes(Matern{Points: 8, Terms: 2001}, blur.Misfit(data, 0.5)), PCN{}, Run{Chains: 3, Draws: 501})
chains.Save("chains.npz")
summary := chains.Summary(0.9)
var rows [][]float64
for _, r := range summary.Rows {
	rows = append(rows, []float64{r.Mean, r.SD, r.HPD.Lower, r.HPD.Upper, r.MCSE, r.BulkESS, r.TailESS, r.RHat})
}
text := json.Marshal(rows)
os.WriteFile("summary.json", text, 0o644)
"""
SUMMARY = """
import json, arviz, numpy
draws = arviz.convert_to_dataset(dict(numpy.load("chains.npz")))
assert {name: array.shape for name, array in draws.items()} == {"u": (3, 501, 8)}
over = "chain", "draw"
ess = arviz.ess(draws), arviz.ess(draws, method="tail", prob=(0.05, 0.95))
columns = draws.mean(over), draws.std(over, ddof=1), arviz.hdi(draws, 0.9), arviz.mcse(draws), *ess
r_hat = arviz.summary(draws, round_to="none")["r_hat"]
print(json.dumps(numpy.column_stack([*(column["u"] for column in columns), r_hat]).tolist()))
"""


def newer_python(need):
    """Return a Python of 3.12 or later, as ArviZ 1 needs: this one, one on PATH, or one installed beside this one."""
    on_path = filter(None, (shutil.which(f"python3.{minor}") for minor in range(12, 20)))
    for python in sys.executable, *on_path, *sorted(Path(sys.base_prefix).parent.glob("3.*/bin/python3")):
        probe = [python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
        if subprocess.run(probe, capture_output=True).returncode == 0:
            return python
    need.missing("needs Python 3.12 or later for ArviZ 1")


@pytest.fixture(scope="module", params=[0, 1], ids="ArviZ {}".format)
def arviz(request, need, tmp_path_factory):
    """A major release, and a Python that has it. The one that the tests' own lacks comes from the package index."""
    if min(int(version("arviz").split(".")[0]), 1) == request.param:
        return request.param, sys.executable
    python, requirement = (newer_python(need), "arviz>=1") if request.param else (sys.executable, "arviz<1")
    environment = tmp_path_factory.mktemp("arviz")
    subprocess.run([python, "-m", "venv", "--without-pip", environment], check=True)
    python = shutil.which("python", path=environment / ("Scripts" if sys.platform == "win32" else "bin"))
    install = ["--python", python, "install", "--quiet", "--no-compile", requirement]
    if subprocess.run([sys.executable, "-m", "pip", *install]).returncode:
        need.missing("needs the package index")
    return request.param, python


@pytest.fixture(scope="module")
def folder(ctuq, root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    (folder / "script.go").write_text(SCRIPT)
    subprocess.run([ctuq, "run", "script.go"], cwd=folder, check=True)
    fit = ["fit", root / "internal/released/testdata/scan.npy", "--ess", "20", "--json", "fit.json"]
    subprocess.run([ctuq, *fit, "--draws", "draws.npz"], cwd=folder, check=True)
    return folder


def test_arviz_reads_saved_chains(arviz, folder):
    major, python = arviz
    ours = np.array(json.loads((folder / "summary.json").read_text()))
    theirs = np.array(json.loads(subprocess.check_output([python, "-c", SUMMARY], cwd=folder)))
    np.testing.assert_allclose(ours[:, :-1], theirs[:, :-1], rtol=1e-8)
    # The two releases' R-hats differ a little where a chain's length is odd.
    np.testing.assert_allclose(ours[:, -1], theirs[:, -1], rtol=1e-3 if major else 1e-8)


def test_the_manuals_lines_run(arviz, folder, root):
    manual = "".join(page.read_text("utf-8") for page in sorted(root.glob("docs/*.md")))
    blocks = [block for block in re.findall("```python\n(.*?)```", manual, re.DOTALL) if "arviz" in block]
    assert len(blocks) >= 2
    subprocess.run([arviz[1], "-c", "\n".join(blocks)], cwd=folder, check=True)
