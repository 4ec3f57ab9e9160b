"""What every Python test shares: one ctuq binary, installed as the kernel of a Jupyter of their own."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn

import pytest


class Need:
    """Asks for what a machine may lack. The test is skipped without it, or fails if CI is set."""

    def missing(self, reason: str) -> NoReturn:
        if os.environ.get("CI"):
            pytest.fail(f"{reason} (CI is set, so the test may not skip)")
        pytest.skip(reason)

    def tool(self, *names: str) -> str:
        """Return the path of the first of these programs that is on PATH."""
        return next(filter(None, map(shutil.which, names)), None) or self.missing(f"needs {names[0]} on PATH")

    def data(self, name: str) -> Path:
        """Return the path of a file below CTUQ_DATA."""
        root = os.environ.get("CTUQ_DATA")
        if not root or not Path(root, name).exists():
            self.missing(f"needs {name} below CTUQ_DATA")
        return Path(root, name)

    def data_of(self, code: str) -> None:
        """Ask for the public scans that Go code loads, which it would otherwise download or go without."""
        for call, name in {"Lotus(": "lotus", "Disc(": "htc2022", "tooth.h5": "formats/tooth.h5"}.items():
            if call in code:
                self.data(name)


@pytest.fixture(scope="session")
def need() -> Need:
    return Need()


@pytest.fixture(scope="session")
def root() -> Path:
    """The top folder of the checkout."""
    return Path(__file__).parent


@pytest.fixture(scope="session", autouse=True)
def ctuq(root: Path, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Path]:
    """The binary that CTUQ_BIN names, or else a fresh build. It is on PATH, and is the kernel "ctuq"."""
    prefix = tmp_path_factory.mktemp("prefix")
    binary = Path(os.environ.get("CTUQ_BIN") or prefix / "bin" / ("ctuq.exe" if os.name == "nt" else "ctuq")).absolute()
    if not os.environ.get("CTUQ_BIN"):
        subprocess.run(["go", "build", "-o", binary, "./kernel/cmd/ctuq"], cwd=root, check=True)
    subprocess.run([binary, "install", "--prefix", prefix], check=True)
    with pytest.MonkeyPatch.context() as patch:
        for folder in (Path(sys.executable).parent, binary.parent):
            patch.setenv("PATH", str(folder), prepend=os.pathsep)
        patch.setenv("JUPYTER_PATH", str(prefix / "share" / "jupyter"))
        # The user's own settings, kernels and trusted notebooks are neither read nor changed.
        for name in ("CONFIG", "DATA", "RUNTIME"):
            patch.setenv(f"JUPYTER_{name}_DIR", str(prefix / name.lower()))
        yield binary
