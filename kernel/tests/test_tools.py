"""Notebooks through the tools around Jupyter, and through ctuq run."""

import os
import signal
import subprocess

import nbformat
import pytest
import tomllib
from nbclient import NotebookClient
from nbconvert import HTMLExporter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

DEFAULTS = """
noise, views := 0.5, 10 // of the scan
label := "none"
var (
    quick = false
    arcs  = []float64{180,
        90}
)
const tau = 2.5
"""
REPORT = 'fmt.Printf("%v %v %q %v %#v %v", 1/noise, views, label, quick, arcs, 1/tau)'
LABEL = 'C:\\new "γ" 😀"; panic(1) //'
EXPECTED = r'0.25 10 "C:\\new \"γ\" 😀\"; panic(1) //" true []float64{60, 30} 0.5'


def notebook(*sources):
    spec = {"name": "ctuq", "display_name": "Go (ctuq)", "language": "go"}
    cells = [new_markdown_cell("# A title"), *map(new_code_cell, sources)]
    return new_notebook(cells=cells, metadata={"kernelspec": spec})


def read(path):
    nb = nbformat.reads(path.read_text(), as_version=nbformat.NO_CONVERT)
    assert nbformat.validator.isvalid(nb), nbformat.validate(nb)
    return nb


@pytest.fixture
def with_defaults(tmp_path):
    nb = notebook(DEFAULTS, REPORT)
    nb.cells[1].metadata.tags = ["parameters"]
    nbformat.write(nb, tmp_path / "in.ipynb")
    return tmp_path / "in.ipynb"


@pytest.fixture
def papermill(root, tmp_path):
    """Runs papermill with the translator registered as pyproject.toml has the wheel do it."""
    entries = tomllib.loads((root / "pyproject.toml").read_text())["project"]["entry-points"]["papermill.engine"]
    info = tmp_path / "site" / "ctuq-0.dist-info"
    info.mkdir(parents=True)
    (info / "entry_points.txt").write_text("[papermill.engine]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items()))
    path = os.pathsep.join(map(str, [info.parent, root / "kernel" / "papermill"]))
    env = os.environ | {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": "1"}
    return lambda *arguments: subprocess.check_output(["papermill", *arguments], env=env, text=True)


def test_papermill_parameters_keep_their_types(papermill, with_defaults, tmp_path):
    settings = ["-p", "noise", "4", "-p", "label", LABEL, "-p", "quick", "true", "-y", "{arcs: [60, 30], tau: 2}"]
    papermill(with_defaults, tmp_path / "out.ipynb", *settings, "-p", "extra", "1.5")
    *_, injected, report = read(tmp_path / "out.ipynb").cells
    assert "extra := 1.5" in injected.source
    assert report.outputs[0].text == EXPECTED


def test_papermill_lists_the_parameters(papermill, with_defaults):
    listing = " ".join(papermill("--help-notebook", with_defaults).split())
    assert "noise: float64 (default 0.5)" in listing
    assert "of the scan" in listing
    assert "arcs: []float64" in listing


def test_run_parameters_keep_their_types(ctuq, with_defaults, tmp_path):
    settings = [f"-p{s}" for s in ["noise=4", f"label={LABEL}", "quick=true", "arcs=[60,30]", "tau=2"]]
    subprocess.run([ctuq, "run", with_defaults, "-o", tmp_path / "out.ipynb", *settings], check=True)
    *_, injected, report = read(tmp_path / "out.ipynb").cells
    assert injected.metadata.tags == ["injected-parameters"]
    assert report.outputs[0].text == EXPECTED
    assert subprocess.check_output([ctuq, "run", tmp_path / "out.ipynb"], text=True) == EXPECTED


def test_run_stores_what_jupyter_stores(ctuq, tmp_path):
    nb = notebook(
        'fmt.Println("a"); update := Display("old"); fmt.Fprintln(os.Stderr, "b"); Markdown("*c*")',
        'fmt.Println("gone"); ClearOutput(); update(Plot([]float64{1, 3, 2})); mat.NewDense(1, 1, nil)',
        "",
        "var empty []int\nempty[0]",
    )
    nbformat.write(nb, tmp_path / "in.ipynb")
    done = subprocess.run([ctuq, "run", "in.ipynb", "-o", "out.ipynb"], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert "index out of range" in done.stderr
    NotebookClient(nb, allow_errors=True, record_timing=False, timeout=60).execute()
    assert read(tmp_path / "out.ipynb").cells == nb.cells


def test_interrupted_run_keeps_what_it_has(ctuq, tmp_path):
    os.mkfifo(tmp_path / "begun")
    nbformat.write(notebook("6 * 7", 'os.WriteFile("begun", nil, 0o600); for {}', "1"), tmp_path / "in.ipynb")
    with subprocess.Popen([ctuq, "run", "in.ipynb", "-o", "out.ipynb"], cwd=tmp_path) as process:
        (tmp_path / "begun").read_bytes()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    _, done, stopped, never = read(tmp_path / "out.ipynb").cells
    assert (done.outputs[0].data["text/plain"], stopped.outputs[0].ename, never.outputs) == ("42", "Interrupted", [])


def test_run_ends_quietly_when_its_reader_does(ctuq, tmp_path):
    (tmp_path / "yes.go").write_text('for { fmt.Println("y") }')
    with subprocess.Popen(
        [ctuq, "run", tmp_path / "yes.go"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        assert process.stdout.readline() == b"y\n"
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (141, b"")


def test_html_export_has_the_figures_and_needs_no_widgets():
    nb = notebook(
        'for range 1 { Show(Plot([]float64{1, 3, 2})) }\n"<script>alert(1)</script>"',
        'Interact(func(g float64) any { return Matern{Gamma: g} }, Slider{Name: "γ", Min: 1, Max: 4, Value: 2})',
    )
    NotebookClient(nb, timeout=60, store_widget_state=False).execute()
    nbformat.validate(nb)
    page, _ = HTMLExporter().from_notebook_node(nb)
    assert page.count('src="data:image/svg+xml') == 2
    assert "γ = 2" in page
    assert '<span class="k">for</span>' in page
    assert "<script>alert" not in page


def test_progress_leaves_nothing_under_nbclient():
    nb = notebook("""
        slow := func(u []float64) float64 { time.Sleep(3 * time.Millisecond); return 0 }
        Sample(ctx, Bayes(Normal{SD: []float64{1}}, slow), PCN{}, Run{Chains: 1, Draws: 200, Warmup: 100});""")
    NotebookClient(nb).execute()
    assert nb.cells[1].outputs == []
