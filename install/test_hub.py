import re
import subprocess
import sys


def test_a_small_class_runs_the_quickstart_on_jupyterhub(root, need, tmp_path):
    need.data("htc2022")
    config = tmp_path / "capped.py"
    shipped = (root / "install" / "jupyterhub_config.py").read_text()
    config.write_text(shipped.replace('"CTUQ_THREADS": "2"', '"CTUQ_THREADS": "1"'))
    script = [sys.executable, root / "install" / "rehearse_class.py"]
    report = subprocess.check_output([*script, "--students", "2", "--quick", "--config", config], text=True)
    assert report.startswith("2 kernels of 1 threads")
    assert re.search(r"the quickstart: median [\d.]+ s, slowest [\d.]+ s", report)
