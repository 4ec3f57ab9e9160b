"""Build the wheel and the bare binary of each platform, with their checksums."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TARGETS = [f"{system}/{machine}" for system in ("linux", "darwin", "windows") for machine in ("amd64", "arm64")]


def build(target: str, folder: Path) -> list[Path]:
    """Build one platform's wheel as pip does for a user, and take the binary from it."""
    with tempfile.TemporaryDirectory() as scratch:
        pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "wheel", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--wheel-dir", scratch, ROOT], env=os.environ | {"CTUQ_TARGET": target}, check=True)
        [built] = Path(scratch).glob("*.whl")
        wheel = Path(shutil.copy(built, folder))
    with zipfile.ZipFile(wheel) as archive:
        [script] = (name for name in archive.namelist() if ".data/scripts/" in name)
        binary = folder / f"ctuq-{target.replace('/', '-')}{Path(script).suffix}"
        binary.write_bytes(archive.read(script))
    binary.chmod(0o755)
    return [wheel, binary]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=TARGETS, metavar="OS/ARCH", help=f"default: {' '.join(TARGETS)}")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder to fill (default: dist)")
    args = parser.parse_args()
    if unknown := [target for target in args.targets if target not in TARGETS]:
        parser.error(f"unknown platform {unknown[0]}; expected one of {', '.join(TARGETS)}")
    args.out.mkdir(parents=True, exist_ok=True)
    sums = []
    for target in args.targets:
        for path in build(target, args.out):
            print(f"{path.stat().st_size / 1e6:5.1f} MB  {path}", flush=True)
            sums.append(f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n")
    (args.out / "SHA256SUMS").write_text("".join(sums), encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(error.returncode)  # pip has said why
