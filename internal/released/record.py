"""Record what a release gives its users, for the tests in this folder. Needs the release's checkout and binary."""

import argparse
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

FLAG = re.compile(r"^ +(?:(-\w), )?(--[\w-]+)( \S)?", re.M)
COMMAND = re.compile(r"^  ([a-z]+)  +[A-Z]", re.M)

# A posterior whose chains are stored, and which the tests continue.
LINE = "line := Bayes(Normal{SD: []float64{1, 2}}, func(u []float64) float64 { return (u[0] - u[1]) * (u[0] - u[1]) })"
FEWER_DRAWS = """result := LoadResult("fit.json", "draws.npz")
for _, b := range append(result.Inclusions, *result.Host) {
	for k := range b.Draws {
		b.Draws[k] = b.Draws[k][:3]
	}
}
SaveDraws("draws.npz", result)"""
SAMPLERS = ["RWM", "PCN", "MALA", "HMC"]


def flags(ctuq: Path) -> list[str]:
    """Each command, and each of its flags as "fit --json =", where = says that it takes a value."""

    def usage(*command: str) -> str:
        return subprocess.check_output([ctuq, *command, "--help"], text=True)

    found = []
    for command in COMMAND.findall(usage()):
        found.append(command)
        for short, long, value in FLAG.findall(usage(command)):
            found += [f"{command} {name}{' =' * bool(value)}" for name in (short, long) if name]
    return found


def code_of(notebook: Path) -> list[dict[str, object]]:
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    return [
        {"tags": cell["metadata"].get("tags", []), "source": "".join(cell["source"])}
        for cell in cells
        if cell["cell_type"] == "code"
    ]


def sinogram() -> np.ndarray:
    """Twelve views of a disc in air, with a pore and a dense grain."""
    theta, s = np.radians(np.arange(12) * 15)[:, None, None], (np.arange(384).reshape(48, 8) + 0.5) / 192 - 1
    chords = (
        2 * contrast * np.sqrt(np.maximum(r**2 - (s - x * np.cos(theta) - y * np.sin(theta)) ** 2, 0)).mean(2)
        for x, y, r, contrast in [(0.02, 0, 0.8, 1), (0.3, 0.2, 0.2, -1), (-0.3, -0.2, 0.15, 1)]
    )
    return np.asarray(sum(chords) + np.random.default_rng(0).normal(0, 0.01, (12, 48)))


def store(ctuq: Path, folder: Path) -> None:
    np.save(folder / "scan.npy", sinogram())
    fit = ["fit", "scan.npy", "--json", "fit.json", "--draws", "draws.npz", "--ess", "20"]
    subprocess.run([ctuq, *fit], cwd=folder, check=True)
    subprocess.run([ctuq, "fit", "scan.npy", "--ess", "20", "--out", "batch"], cwd=folder, check=True)
    shutil.move(folder / "batch/summary.csv", folder / "summary.csv")
    shutil.rmtree(folder / "batch")
    script = folder / "store.go"
    saves = [f"{s.lower()} := Sample(ctx, line, {s}{{}}, Run{{Chains: 2, Draws: 20}})" for s in SAMPLERS]
    script.write_text(
        "\n".join([FEWER_DRAWS, LINE, *saves, *(f'{s.lower()}.Save("chains-{s}.npz")' for s in SAMPLERS)])
    )
    subprocess.run([ctuq, "run", script.name], cwd=folder, check=True)
    script.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("ctuq", type=lambda name: Path(name).resolve())
    parser.add_argument("folder", type=Path, help="where to write the records")
    args = parser.parse_args()
    args.folder.mkdir(exist_ok=True)

    lines = (args.checkout / "stdlib/api_ctuq.txt").read_text("utf-8").splitlines(keepends=True)
    api = "".join(line for line in lines if line.strip() and not line.lstrip().startswith("//"))
    (args.folder / "api.txt").write_text(api, "utf-8")
    (args.folder / "flags.txt").write_text("\n".join(flags(args.ctuq)) + "\n", "utf-8")
    top = args.checkout / "notebooks"
    # A lesson is its solution with the answers left out.
    paths = [path for path in sorted(top.rglob("*.ipynb")) if not (path.parent / "solutions" / path.name).exists()]
    notebooks = {path.relative_to(top).as_posix(): code_of(path) for path in paths}
    (args.folder / "notebooks.json").write_text(json.dumps(notebooks, indent=1, ensure_ascii=False) + "\n", "utf-8")
    store(args.ctuq, args.folder)


if __name__ == "__main__":
    main()
