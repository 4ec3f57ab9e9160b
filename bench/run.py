#!/usr/bin/env python3
"""Sets up the benchmark's Python environment, and runs sections.py in it with the same arguments."""

import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent


def environment() -> Path:
    """The environment's interpreter. Packages are installed again only when their list has changed."""
    folder, wanted = HERE / ".venv", HERE / "requirements.txt"
    python, installed = folder / "bin/python", folder / wanted.name
    if not (python.exists() and installed.exists() and installed.read_text() == wanted.read_text()):
        print(f"installing the peers in {folder}", file=sys.stderr)
        venv.create(folder, with_pip=True, symlinks=True)
        if subprocess.call([python, "-m", "pip", "install", "--quiet", "--requirement", wanted]):
            raise SystemExit("could not install the peers; they need Linux on x86-64, and Python 3.11 or later")
        installed.write_text(wanted.read_text())
    return python


if __name__ == "__main__":
    raise SystemExit(subprocess.call([environment(), HERE / "sections.py", *sys.argv[1:]]))
