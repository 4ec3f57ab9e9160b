"""Effective draws for a second of the processor on a course's problems, beside CUQIpy's samplers."""

import ast
import contextlib
import io
import re
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import arviz
import cuqi
import numpy as np
import scipy.sparse
from cuqi.distribution import GMRF, LMRF, Gamma, Gaussian, JointDistribution
from harness import HERE, Array, Bench, Failed, named, output
from report import number, table, times

HEAT_TIME, HEAT_NOISE = 0.002, 0.05
BLUR_NOISE, BLUR_SCALE = 0.02, 0.05

# A sampler takes the matrix, the data and a start. It returns a function that gives more draws, a row each.
Draw = Callable[[], Array]
Sampler = Callable[[Array, Array, Array], Draw]


@dataclass(frozen=True)
class Problem:
    name: str
    title: str
    draws: int  # of ctuq
    seconds: int  # for each of CUQIpy's samplers
    samplers: dict[str, Sampler]


def stepping(sampler: Any, warm_up: int = 0) -> Draw:
    """Draws by CUQIpy's step alone, without its progress bar."""
    sampler.initialize()
    if warm_up:
        sampler.warmup(warm_up)

    def draw() -> Array:
        sampler.step()
        return np.array([sampler.current_point], float)

    return draw


def gibbs(target: Any, start: Array, iterations: int, precisions: dict[str, float]) -> Draw:
    strategy = {"x": cuqi.sampler.LinearRTO(maxit=iterations, initial_point=start)}
    strategy |= {name: cuqi.sampler.Conjugate(initial_point=np.array([value])) for name, value in precisions.items()}
    sampler = cuqi.sampler.HybridGibbs(target, strategy)

    def draw() -> Array:
        sampler.step()
        now = sampler.current_samples
        return np.concatenate([now["x"], *(np.ravel(now[name]) ** -0.5 for name in precisions)])[None]

    return draw


def ugla(matrix: Array, data: Array, start: Array) -> Draw:
    x = LMRF(0, BLUR_SCALE, bc_type="neumann", geometry=len(start), name="x")
    y = Gaussian(cuqi.model.LinearModel(matrix) @ x, BLUR_NOISE**2, name="y")
    return stepping(cuqi.sampler.UGLA(JointDistribution(x, y)(y=data), initial_point=start))


def nuts(matrix: Array, data: Array, start: Array) -> Draw:
    """CUQIpy's LMRF has no gradient, so the posterior is written out."""

    def log_density(u: Array) -> float:
        residual = (matrix @ u - data) / BLUR_NOISE
        return float(-residual @ residual / 2 - np.abs(np.diff(u)).sum() / BLUR_SCALE)

    def gradient(u: Array) -> Array:
        pull = np.diff(np.sign(np.diff(u)), prepend=0, append=0) / BLUR_SCALE
        return np.asarray(pull - matrix.T @ (matrix @ u - data) / BLUR_NOISE**2)

    target = cuqi.distribution.UserDefinedDistribution(len(start), log_density, gradient)
    return stepping(cuqi.sampler.NUTS(target, initial_point=start, max_depth=8), warm_up=100)


def hierarchical_ct(iterations: int) -> Sampler:
    def sampler(matrix: Array, data: Array, start: Array) -> Draw:
        sparse = scipy.sparse.csr_matrix(np.where(np.abs(matrix) > 1e-12, matrix, 0))
        transposed, image = sparse.T.tocsr(), cuqi.geometry.Image2D((64, 64))
        model = cuqi.model.LinearModel(
            lambda x: sparse @ x.ravel(), lambda y: (transposed @ y).reshape(64, 64), len(data), image
        )
        d, s = Gamma(1, 1e-4, name="d"), Gamma(1, 1e-4, name="s")
        x = GMRF(np.zeros(64 * 64), lambda d: d, bc_type="neumann", geometry=image, name="x")
        y = Gaussian(model, prec=lambda s: s, name="y")
        target = JointDistribution(d, s, x, y)(y=data)
        return gibbs(target, start[:-2], iterations, {"s": start[-2] ** -2, "d": start[-1] ** -2})

    return sampler


def heat_prior(n: int) -> Any:
    x = np.arange(1, n + 1) / (n + 1)
    return Gaussian(np.zeros(n), np.exp(-np.abs(x[:, None] - x) / 0.5), name="x")


def heat_pcn(matrix: Array, data: Array, start: Array) -> Draw:
    """CUQIpy's own heat equation steps through time, and has neither a matrix nor a gradient."""
    x = heat_prior(len(start))
    y = Gaussian(cuqi.testproblem.Heat1D(len(start), max_time=HEAT_TIME).model, HEAT_NOISE**2, name="y")
    return stepping(cuqi.sampler.PCN(JointDistribution(x, y)(y=data), scale=0.01, initial_point=start))


def heat_direct(matrix: Array, data: Array, start: Array) -> Draw:
    x = heat_prior(len(start))
    y = Gaussian(cuqi.model.LinearModel(matrix) @ x, HEAT_NOISE**2, name="y")
    problem = cuqi.problem.BayesianProblem(y, x).set_data(y=data)
    return lambda: np.asarray(problem.sample_posterior(10000).samples.T)


def heat_gibbs(matrix: Array, data: Array, start: Array) -> Draw:
    s, x = Gamma(1, 1e-4, name="s"), heat_prior(len(data))
    y = Gaussian(cuqi.model.LinearModel(matrix) @ x, prec=lambda s: s, name="y")
    return gibbs(JointDistribution(s, x, y)(y=data), start[:-1], 30, {"s": start[-1] ** -2})


PROBLEMS = [
    Problem("deconvolution", "Deconvolution, `LMRF`", 10000, 10, {"UGLA": ugla, "NUTS": nuts}),
    Problem("ct", "Hierarchical CT", 3000, 30, {f"Gibbs, RTO of {k} steps": hierarchical_ct(k) for k in (10, 40)}),
    Problem("heat", "Heat", 20000, 10, {"pCN on its `Heat1D`": heat_pcn, "direct, given the matrix": heat_direct}),
    Problem("heat-noise", "Heat, noise learned", 20000, 10, {"Gibbs, given the matrix": heat_gibbs}),
]
MOST_DRAWS = 20000


def ess(draws: Array, unknowns: int) -> float:
    """The least of the learned values' and of the unknowns' tenth percentile, which a short chain can still tell."""
    each = np.array([float(arviz.ess(column)) for column in draws.T])
    return float(min([np.percentile(each[:unknowns], 10), *each[unknowns:]]))


def peer(draw: Draw, seconds: float) -> tuple[Array, float]:
    """The draws after a warm-up of a fifth as long, and their seconds."""
    for budget in seconds / 5, seconds:
        start, batches = time.process_time(), [draw()]
        while time.process_time() - start < budget and len(batches) * len(batches[0]) < MOST_DRAWS:
            batches.append(draw())
    return np.concatenate(batches), time.process_time() - start


def compare(bench: Bench, problem: Problem, program: object) -> list[list[str]]:
    printed = output(program, problem.name, bench.budget(problem.draws, 200), bench.folder)
    with np.load(bench.folder / "chains.npz") as chains:
        ours = np.column_stack([chains[name][0] for name in ("u", "noise", "scale") if name in chains])
    matrix, data = np.load(bench.folder / "matrix.npy"), np.load(bench.folder / "data.npy")
    rate = ess(ours, matrix.shape[1]) / float(printed.split()[0])
    rows, shifts = [], []
    for name, sampler in problem.samplers.items():
        np.random.seed(1)  # CUQIpy draws from the global generator
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            theirs, seconds = peer(sampler(matrix, data, ours[-1]), bench.budget(problem.seconds, 2))
        their_rate = ess(theirs, matrix.shape[1]) / seconds
        shifts.append(float(np.sqrt(np.mean(((theirs.mean(0) - ours.mean(0)) / ours.std(0)) ** 2))))
        agreement = f"{shifts[-1]:.2f}, {np.mean(theirs.std(0) / ours.std(0)):.2f}"
        rows.append([problem.title, name, number(their_rate), number(rate), times(rate / their_rate), agreement])
    if not bench.quick and min(shifts) > 0.3:
        raise Failed(f"in {problem.title}, no mean of CUQIpy's is within 0.3 sd of ctuq's")
    return rows


def check_side_by_side(bench: Bench, program: object) -> None:
    """Runs the manual's problems in CUQIpy, and counts their statements. Each line of its Go is one."""
    page = (HERE.parent / "docs/side-by-side.md").read_text("utf-8")
    imports, *theirs = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    ours = re.findall(r"```go\n(.*?)```", page, re.DOTALL)[-len(theirs) :]
    if any(len(go.splitlines()) > len(ast.parse(python).body) for go, python in zip(ours, theirs, strict=True)):
        raise Failed("a problem of docs/side-by-side.md takes more statements in ctuq than in CUQIpy")
    output(program, "ct", 1, bench.folder)
    script = "\n".join([f"import os; os.chdir({str(bench.folder)!r})", imports, *theirs])
    output(sys.executable, "-c", script, environment={"MPLBACKEND": "Agg"})


def measure(bench: Bench) -> str:
    program = bench.folder / "course"
    output("go", "build", "-o", program, "./bench/course")
    check_side_by_side(bench, program)
    header = ["Problem", f"{named('CUQIpy')}'s sampler", "Its ESS a second", "ctuq's", "Ratio", "Shift, width"]
    return table(header, [row for problem in PROBLEMS for row in compare(bench, problem, program)])
