"""NumPy and SciPy read the plain arrays that a cell saves, and a cell reads theirs."""

import subprocess

import numpy as np
from scipy.io import loadmat, savemat

SCRIPT = """
for _, ending := range []string{".npy", ".csv", ".mat"} {
	SaveArray("twice"+ending, MatMul(2, LoadMatrix("given"+ending, "a")))
}
SaveArray("vector.npy", LoadVector("given.mat", "b"))
"""


def test_arrays_pass_both_ways(ctuq, tmp_path):
    a = np.column_stack([np.arange(5.0), np.random.default_rng(1).standard_normal((5, 2))])
    np.save(tmp_path / "given.npy", np.asfortranarray(a))
    np.savetxt(tmp_path / "given.csv", a, delimiter=",", header="time,x,y", comments="")
    savemat(tmp_path / "given.mat", {"a": a, "b": a[0]})
    (tmp_path / "script.go").write_text(SCRIPT)
    subprocess.run([ctuq, "run", "script.go"], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(np.load(tmp_path / "twice.npy"), 2 * a)
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "twice.csv", delimiter=","), 2 * a)
    np.testing.assert_array_equal(loadmat(tmp_path / "twice.mat")["twice"], 2 * a)
    np.testing.assert_array_equal(np.load(tmp_path / "vector.npy"), a[0], strict=True)
