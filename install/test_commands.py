"""ctuq install, uninstall, doctor, version and lab, against a real Jupyter."""

import json
import re
import shutil
import sys
from pathlib import Path

import pytest

JUPYTER = Path(sys.executable).with_name("jupyter")


@pytest.fixture
def user(user, ctuq):
    """A user who has downloaded the binary."""
    shutil.copy(ctuq, user.bin / "ctuq")
    return user


def kernels(user):
    return json.loads(user.run(JUPYTER, "kernelspec", "list", "--json"))["kernelspecs"]


def test_version_names_the_build(user):
    assert re.fullmatch(r"ctuq \d+\.\d+\.\d+ \((commit [\w-]+, )?go1\.\S+, \w+/\w+\)\n", user.run("ctuq", "version"))


def test_jupyter_finds_what_install_writes_until_uninstall(user):
    user.run("ctuq", "install", "--env", "CTUQ_THREADS=1")
    spec = kernels(user)["ctuq"]["spec"]
    assert spec["argv"] == [str(user.bin / "ctuq"), "kernel", "-f", "{connection_file}"]
    assert (spec["interrupt_mode"], spec["env"]) == ("message", {"CTUQ_THREADS": "1"})
    user.run("ctuq", "uninstall")
    assert "ctuq" not in kernels(user)
    assert "there is no kernel" in user.run("ctuq", "uninstall", status=1)


def test_sys_prefix_is_the_active_environment(user):
    user.run(sys.executable, "-m", "venv", "--without-pip", "env")
    user.activate(user.home / "env")
    user.run("ctuq", "install", "--sys-prefix")
    assert (user.home / "env/share/jupyter/kernels/ctuq/kernel.json").exists()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("install --user --sys-prefix", "only one of"),
        ("install --prefix=", "name a folder"),
        ("install --prefix bin/ctuq", "another --prefix"),
        ("install --sys-prefix", "no Python 3 on PATH"),
        ("install --env THREADS", "NAME=VALUE"),
        ("lab --copy-only bin/ctuq", "name another folder"),
        ("lab one two", "expected one folder"),
        ("lab --port 70000", "ctuq lab --help"),
        ("lab", "install Python or uv"),
        ("instal", "Did you mean this? install"),
    ],
)
def test_a_mistake_gets_one_line_with_the_fix(user, arguments, advice):
    *_, last = printed = user.run("ctuq", *arguments.split(), status=1).splitlines()
    assert advice in last
    assert [line for line in printed if line.startswith("ctuq: ")] == [last]


def test_doctor_follows_jupyter_to_each_fault(user):
    def problem():
        printed = user.run("ctuq", "doctor", status=1)
        return printed[printed.index("problem") :]

    assert "no jupyter on PATH" in problem()
    user.activate(JUPYTER.parents[1])
    assert "fix: ctuq install\n" in problem()

    user.run("ctuq", "install", "--prefix", ".")  # as pip does, in an environment that has no Jupyter
    assert "another environment" in problem()

    user.run("ctuq", "install")
    assert "Jupyter lists the kernel" in user.run("ctuq", "doctor")

    settings = user.home / ".jupyter" / "jupyter_config.json"
    settings.parent.mkdir(exist_ok=True)
    settings.write_text('{"KernelSpecManager": {"allowed_kernelspecs": ["python3"]}}')
    assert "allowed_kernelspecs" in problem()

    spec = Path(user.run(JUPYTER, "--data-dir").strip(), "kernels/ctuq/kernel.json")
    spec.write_text(spec.read_text().replace("bin/ctuq", "gone/ctuq"))
    assert re.search("has moved.*\n *fix: ctuq install --user", problem())
    spec.write_text("{")
    assert "cannot be read" in problem()


def test_tutorials_are_copied_but_never_over_an_edit(user, root):
    folder = user.home / "ctuq-tutorials"

    def notebooks(top):
        paths = (path for path in top.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)
        return {path.relative_to(top): path.read_bytes() for path in paths}

    shipped = notebooks(root / "notebooks")
    user.run("ctuq", "lab", "--copy-only")
    assert notebooks(folder) == {path: data for path, data in shipped.items() if "solutions" not in path.parts}

    (folder / "quickstart.ipynb").write_text("mine")
    shutil.rmtree(folder / "course")
    assert "Kept your changes" in user.run("ctuq", "lab", "--copy-only", "--solutions")
    assert notebooks(folder) == shipped | {Path("quickstart.ipynb"): b"mine"}


def test_lab_uses_the_jupyterlab_that_is_there(user):
    user.activate(JUPYTER.parents[1])
    with user.lab("ctuq", "lab", "my lessons") as server, server.kernel() as kernel:
        assert kernel.run("fmt.Print(6 * 7)") == "42"
        cells = server.request("api/contents/quickstart.ipynb")["content"]["cells"]
    # JupyterLab hides the stored figures of a notebook that it does not trust.
    assert {cell["metadata"]["trusted"] for cell in cells if cell["cell_type"] == "code"} == {True}
    assert "Installing" not in server.log.read_text()
    assert "ctuq" not in kernels(user), "lab changed the user's own Jupyter"
