"""Set up a Python environment in .venv, then run every test: Go's, then Python's.

A test that needs Chromium, Slurm or the measured scans (CTUQ_DATA) is skipped without them, and says so.
With CI set it fails instead.
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
REQUIREMENTS = ROOT / "install" / "requirements-test.txt"


def succeeds(*command: str | Path) -> bool:
    print("$", *command, flush=True)
    return subprocess.run(command, cwd=ROOT).returncode == 0


def set_up() -> None:
    """Bring .venv up to date. The list is copied in last, so a set-up that was cut short is done again."""
    installed = VENV / REQUIREMENTS.name
    if PYTHON.exists() and installed.exists() and installed.read_bytes() == REQUIREMENTS.read_bytes():
        return
    installed.unlink(missing_ok=True)
    if not (PYTHON.exists() and shutil.which("pip", path=SCRIPTS)) and not succeeds(sys.executable, "-m", "venv", VENV):
        sys.exit("cannot make .venv; on Debian and Ubuntu, install python3-venv")
    pip = ["-m", "pip", "--disable-pip-version-check", "--quiet"]
    if not succeeds(PYTHON, *pip, "install", "--no-compile", "-r", REQUIREMENTS):
        sys.exit(f"cannot install {REQUIREMENTS}; pip's reason is above")
    # An optional checker of IRIs, which builds its parsers for two seconds in every Jupyter process.
    succeeds(PYTHON, *pip, "uninstall", "--yes", "rfc3987-syntax")
    shutil.copyfile(REQUIREMENTS, installed)


def test() -> list[str]:
    """Run both suites, and return the names of those that failed."""
    os.environ["PATH"] = f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"
    # Built as the wheel is, the tests share their compiled packages with it.
    os.environ["CGO_ENABLED"] = "0"
    os.environ["GOFLAGS"] = f"{os.environ.get('GOFLAGS', '')} -trimpath".strip()
    # Go's cache of results knows nothing of Python, nor of the programs that tests build.
    suites: dict[str, list[str | Path]] = {
        "Go": ["go", "test", "-count=1", "./..."],
        "Python": [PYTHON, "-m", "pytest", "--durations=10"],
    }
    return [name for name, command in suites.items() if not succeeds(*command)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--setup-only", action="store_true", help="make .venv, and run nothing")
    args = parser.parse_args()
    if sys.version_info < (3, 11):
        sys.exit(f"the tests need Python 3.11 or later, not {sys.version.split()[0]}")
    if not args.setup_only and not shutil.which("go"):
        sys.exit("the tests need Go 1.26 on PATH; see https://go.dev/dl/")
    # Modules are compiled when first imported, and only those; the result must then be kept.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    set_up()
    if args.setup_only:
        return
    if failed := test():
        sys.exit(f"FAILED: the {' and '.join(failed)} tests")
    print("The Go and Python tests passed.")


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
