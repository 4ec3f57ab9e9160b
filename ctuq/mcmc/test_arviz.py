"""ArviZ reads saved chains as they are, and finds what ctuq found in them."""

import json
import subprocess

import arviz
import numpy as np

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
COLUMNS = ["mean", "sd", "hdi_5%", "hdi_95%", "mcse_mean", "ess_bulk", "ess_tail", "r_hat"]


def test_arviz_reads_saved_chains(ctuq, tmp_path):
    (tmp_path / "script.go").write_text(SCRIPT)
    subprocess.run([ctuq, "run", "script.go"], cwd=tmp_path, check=True)
    with np.load(tmp_path / "chains.npz") as file:
        posterior = arviz.from_dict(posterior=dict(file)).posterior
    assert {name: array.shape for name, array in posterior.items()} == {"u": (3, 501, 8)}
    theirs = arviz.summary(posterior, hdi_prob=0.9, round_to="none")[COLUMNS]
    np.testing.assert_allclose(json.loads((tmp_path / "summary.json").read_text()), theirs, rtol=1e-8)
