"""The course's checks tell right answers from wrong ones, in Jupyter and under nbgrader."""

import csv
import multiprocessing
import re
import subprocess
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

COURSE = Path(__file__).parent / "course"
COLUMNS = 88
SOLUTION = re.compile(r"// BEGIN SOLUTION.*?// END SOLUTION", re.DOTALL)

# For each exercise, a typical mistake: a piece of its solution, and what takes its place.
MISTAKES = {
    "1-go": {
        "average": ("float64(sum) / float64(len(counts))", "float64(sum / len(counts))"),
        "normalized": ("slices.Clone(values)", "values"),
        "midpoint": ("+0.5", ""),
        "parabola": ("math.Pow(times[i], float64(j))", "float64(int(times[i]) ^ j)"),
    },
    "2-radon": {
        "chord": ("math.Abs(s) < radius", "s < radius"),
        "track": (" * math.Pi / 180", ""),
        "tikhonov": ("alpha*alpha", "alpha"),
        "cut": ("range sigma", "range sigma[:20]"),
    },
    "3-priors": {
        "series": ("sin, cos :=", "cos, sin :="),
        "covariance": ("c = a[0] * a[0]", "c = a[0]"),
        "area": ("math.Pi", "2 * math.Pi"),
        "mean": ("- sd*sd", "- sd*sd/2"),
    },
    "4-metropolis": {
        "acceptance": ("math.Exp(logThere-logHere)", "math.Exp(logThere)/math.Exp(logHere)"),
        "metropolis": ("u = v\n\t\t}", "u = v\n\t\t} else {\n\t\t\tcontinue\n\t\t}"),
        "pcn": ("-misfit(z), -misfit(next)", "-misfit(z)-floats.Dot(z, z)/2, -misfit(next)-floats.Dot(next, next)/2"),
    },
    "5-diagnostics": {
        "ess": ("k := 1", "k := 0"),
        "rhat": ("math.Sqrt(", "("),
        "shortest": (" - count + 1", " - count"),
        "coverage": ("1.645*ratio", "1.645/ratio"),
    },
    "6-deconvolution": {
        "misfit": ("2 * sd * sd", "sd * sd"),
        "gradient": ("blur.Adjoint(residual)", "residual"),
        "dip": ("&&", "||"),
        "poisson": ("lambda - counts", "-counts"),
    },
    "7-your-scan": {
        "logarithm": ("(flat - dark)", "flat"),
        "format": ("Detector: 300", "Detector: 100"),
        "width": ("outline.X) - floats.Min(outline.X", "outline.Y) - floats.Min(outline.Y"),
        "held": (" && r <= b.Upper[i]", ""),
    },
    "8-regularisation": {
        "tikhonov": ("alpha*alpha", "alpha"),
        "alpha": ("noise / s", "s / noise"),
        "discrepancy": ("sd*math.Sqrt(float64(n))", "sd*float64(n)"),
        "spread": ("Each(math.Sqrt, Diagonal(Inv(precision)))", "Diagonal(Inv(precision))"),
    },
    "9-hierarchical": {
        "evidence": ("math.Hypot(s, noise)", "s + noise"),
        "conjugate": ("Dot(residuals, residuals)/2", "Dot(residuals, residuals)"),
        "overconfident": (", Truth: varied", ""),
    },
    "10-edges": {
        "variation": ("Each(math.Abs, Sub(u[1:], u[:len(u)-1]))", "Sub(u[1:], u[:len(u)-1])"),
        "shrink": ("max(D-2*sigma*sigma/s, 0)", "D - 2*sigma*sigma/s"),
        "area": ("4 / float64", "1 / float64"),
    },
    "11-pde": {
        "fading": ("float64(k)*math.Pi", "float64(k)"),
        "crest": ("floats.Sum(Div(x, u)) / floats.Sum(Div(1, u))", "Dot(x, u) / floats.Sum(u)"),
        "design": ("math.Copysign(1, x-0.5)", "-1"),
    },
    "12-inside-fit": {
        "radius": (" * scan.Pitch", ""),
        "weights": ("Sub(logEvidences, floats.Max(logEvidences))", "Div(logEvidences, floats.Max(logEvidences))"),
        "odds": ("a > limit", "a < limit"),
    },
}


def read(path):
    return nbformat.read(path, as_version=4)


def solved(lesson):
    return read(COURSE / "solutions" / f"{lesson}.ipynb")


def blank(source):
    return SOLUTION.sub("// YOUR CODE HERE", source)


def role(cell, name):
    return cell.metadata.get("nbgrader", {}).get(name, False)


def verdict(cell):
    """Say what a check made of an answer. A compile error or a panic is no verdict."""
    errors = [output.evalue for output in cell.outputs if output.output_type == "error"]
    streams = {output.name: output.text for output in cell.outputs if output.output_type == "stream"}
    if errors:
        return "wrong" if "✗" in errors[0] else errors[0]
    if "stderr" in streams:
        return "blank" if "no answer yet" in streams["stderr"] else streams["stderr"]
    return "right" if "✓" in streams.get("stdout", "") else "silent"


def test_every_lesson_is_listed():
    for folder in (COURSE, COURSE / "solutions"):
        assert sorted(path.stem for path in folder.glob("*.ipynb")) == sorted(MISTAKES)


@pytest.mark.parametrize("lesson", MISTAKES)
def test_lesson_is_its_solution_less_the_answers(lesson):
    cells, solution = read(COURSE / f"{lesson}.ipynb").cells, solved(lesson).cells
    assert [cell.source for cell in cells] == [blank(cell.source) for cell in solution]
    assert [cell.id for cell in cells if role(cell, "solution")] == list(MISTAKES[lesson])
    assert {verdict(cell) for cell in cells if role(cell, "grade")} == {"blank"}
    assert {verdict(cell) for cell in solution if role(cell, "grade")} == {"right"}


@pytest.mark.parametrize("lesson", MISTAKES)
def test_code_fits_the_page(lesson):
    lines = [line for cell in solved(lesson).cells if cell.cell_type == "code" for line in cell.source.splitlines()]
    assert not [line for line in lines if len(line.expandtabs(4)) > COLUMNS]


@pytest.mark.parametrize("lesson", MISTAKES)
def test_checks_pass_only_right_answers(lesson, tmp_path):
    """Answer each exercise as a student might: not at all, then wrongly, then rightly."""
    notebook, cells, expected = solved(lesson), [], {}
    for cell, following in zip(notebook.cells, [*notebook.cells[1:], None], strict=True):
        if role(cell, "solution"):
            old, new = MISTAKES[lesson][cell.id]
            assert cell.source.count(old) == 1, cell.id
            answers = {"blank": blank(cell.source), "wrong": cell.source.replace(old, new), "right": cell.source}
            for kind, answer in answers.items():
                check = nbformat.v4.new_code_cell(following.source, id=f"{cell.id}-{kind}")
                check.metadata.tags = ["raises-exception"]
                cells += [nbformat.v4.new_code_cell(answer), check]
                expected[check.id] = kind
        elif not role(cell, "grade"):
            for old, new in notebook.metadata.get("ctuq", {}).get("shorten", {}).items():
                cell.source = cell.source.replace(old, new)
            cells.append(cell)
    notebook.cells = cells
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert {cell.id: verdict(cell) for cell in notebook.cells if cell.id in expected} == expected


def run_block(block, bash):
    """Run shell lines that end in nbgrader commands. Those share one import of it, which takes seconds."""
    setup, *commands = re.split(r"^nbgrader ", block, flags=re.MULTILINE)
    subprocess.run([bash, "-ec", setup], check=True)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["nbgrader.apps"])
    for command in commands:
        main = f"from nbgrader.apps import NbGraderApp; NbGraderApp.launch_instance({command.split()})"
        process = context.Process(target=exec, args=(main, {}))
        process.start()
        process.join()
        assert process.exitcode == 0, command


def test_nbgrader_releases_and_grades_a_lesson(root, need, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (root / "docs" / "teaching.md").read_text(encoding="utf-8")
    release, grade = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    run_block(release, need.tool("bash"))
    (released,) = tmp_path.glob("exchange/inverse-problems/outbound/week1/*.ipynb")
    assert [cell.source for cell in read(released).cells] == [cell.source for cell in read(COURSE / "1-go.ipynb").cells]

    right = {cell.id: cell.source for cell in solved("1-go").cells if role(cell, "solution")}
    wrong = {name: source.replace(*MISTAKES["1-go"][name]) for name, source in right.items()}
    students = {"right": right, "blank": {}, "half": right | {name: wrong[name] for name in ("average", "midpoint")}}
    for student, answers in students.items():
        notebook = read(released)
        for cell in notebook.cells:
            cell.source = answers.get(cell.id, cell.source)
        folder = tmp_path / "submitted" / student / "week1"
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / released.name)
    run_block(grade, need.tool("bash"))
    with (tmp_path / "grades.csv").open() as file:
        scores = {row["student_id"]: (float(row["score"]), float(row["max_score"])) for row in csv.DictReader(file)}
    assert scores == {"right": (4, 4), "blank": (0, 4), "half": (2, 4)}
