"""Each way to install, as a new user outside the checkout. These tests download from the package index."""

import hashlib
import math
import os
import platform
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager


@pytest.fixture(scope="module", autouse=True)
def index(need, tmp_path_factory):
    download = ["download", "--quiet", "--no-deps", "--retries", "2", "--dest", tmp_path_factory.mktemp("index")]
    if subprocess.run([sys.executable, "-m", "pip", *download, "hatchling"]).returncode:
        need.missing("needs the package index")


def pip_install(user, requirement):
    """Install into a new environment, and return its folder."""
    environment = user.home / "env"
    user.run(sys.executable, "-m", "venv", "--without-pip", environment)
    user.run(sys.executable, "-m", "pip", "--python", environment, "install", requirement)
    return environment


def assert_works(user, environment):
    """The kernel starts from the environment's kernelspec, and the command is there once it is active."""
    specs = KernelSpecManager(kernel_dirs=[str(environment / "share/jupyter/kernels")])
    manager = KernelManager(kernel_name="ctuq", kernel_spec_manager=specs)
    manager.start_kernel(env=user.env, cwd=user.home)
    client = manager.client()
    try:
        client.start_channels()
        client.wait_for_ready(120)
        reply = client.execute("x := math.Hypot(3, 4)", user_expressions={"x": "x"}, reply=True, timeout=120)
        assert reply["content"]["user_expressions"]["x"]["data"]["text/plain"] == "5"
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
    user.activate(environment)
    assert user.run("ctuq", "version").startswith("ctuq ")


def test_pip_installs_from_a_path_without_go(user, root):
    assert not shutil.which("go", path=user.env["PATH"])
    # Another Go compiles all anew, and does so sooner without optimising.
    user.env["GOFLAGS"] = "'-gcflags=all=-N -l -dwarf=false'"
    environment = pip_install(user, root)
    assert_works(user, environment)

    user.run(sys.executable, "-m", "pip", "--python", environment, "uninstall", "--yes", "ctuq")
    left = [path.relative_to(environment) for path in environment.rglob("*") if path.is_file()]
    assert not [path for path in left if "ctuq" in str(path)]


def test_pip_installs_from_git(user, root, need):
    if not (root / ".git").exists():
        need.missing("needs a git checkout")
    user.give(need.tool("git"))
    user.env["PATH"] += os.pathsep + os.path.dirname(need.tool("go"))
    environment = pip_install(user, f"git+{root.as_uri()}")
    assert_works(user, environment)
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=root, text=True)
    assert f"commit {commit[:12]}," in user.run("ctuq", "version")


def test_a_released_wheel_with_the_lab_extra(user, root, tmp_path):
    target = f"{sys.platform}/{'arm64' if platform.machine() in ('arm64', 'aarch64') else 'amd64'}"
    dist = tmp_path / "dist"
    subprocess.run([sys.executable, root / "install" / "release.py", "--out", dist, target], check=True)
    [wheel], [binary] = dist.glob("*.whl"), dist.glob(f"ctuq-{sys.platform}-*")
    sums = {f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}" for path in (wheel, binary)}
    assert set((dist / "SHA256SUMS").read_text().splitlines()) == sums
    assert user.run(binary, "version").endswith(f"{target})\n")
    notices = user.run(binary, "licenses")
    for terms in (root / "LICENSE").read_text(), "SIL OPEN FONT LICENSE", "Bigelow & Holmes", "The Gonum Authors":
        assert terms in notices
    with zipfile.ZipFile(wheel) as archive:
        shipped = {archive.read(name).decode() for name in archive.namelist() if ".dist-info/licenses/" in name}
    assert shipped == {notices, (root / "LICENSE").read_text()}

    # Binder asks for the same extra, of the checkout.
    environment = pip_install(user, f"{wheel}{(root / '.binder/requirements.txt').read_text().strip().lstrip('.')}")
    # The environment need not be active.
    with user.lab(environment / "bin" / "ctuq", "lab") as server, server.kernel() as kernel:
        assert kernel.run("fmt.Print(6 * 7)") == "42"
    assert f"Starting {environment}" in server.log.read_text()
    assert_works(user, environment)
    assert {line.split()[0] for line in user.run("ctuq", "doctor").splitlines()} == {"ok"}


def test_lab_sets_up_a_jupyterlab_where_there_is_none(user, ctuq):
    shutil.copy(ctuq, user.bin / "ctuq")
    user.give_python()

    user.env["PIP_NO_INDEX"] = "1"
    assert "cannot set up JupyterLab" in user.run("ctuq", "lab", status=1)
    del user.env["PIP_NO_INDEX"]

    with user.lab("ctuq", "lab") as server, server.kernel() as kernel:
        assert kernel.run("fmt.Print(6 * 7)") == "42"
    assert "Found no JupyterLab" in server.log.read_text()
    assert "Sliders will not show" not in server.log.read_text()
    with user.lab("ctuq", "lab") as server:
        assert "Found no JupyterLab" not in server.log.read_text()


def test_the_manuals_go_program_uses_the_library_from_outside(root, tmp_path):
    section = (root / "docs" / "install.md").read_text().partition("## Use the library from a Go program")[2]
    (tmp_path / "main.go").write_text(re.search("```go\n(.*?)```", section, re.DOTALL)[1])
    commands = re.search("```sh\n(.*?)```", section, re.DOTALL)[1]
    env = os.environ | {"CHECKOUT": str(root)}
    printed = subprocess.check_output(["bash", "-ec", commands], cwd=tmp_path, env=env, text=True)

    lower, upper = map(float, re.fullmatch(r"area (\S+) to (\S+)\n", printed).groups())
    assert 0 < upper - lower < 0.01
    assert (lower + upper) / 2 == pytest.approx(math.pi * 0.3 * 0.2, abs=upper - lower)  # four standard deviations
    linked = subprocess.check_output(["go", "list", "-deps"], cwd=tmp_path, text=True)
    assert not re.search("yaegi|zmq4|ctuq/kernel|ctuq/stdlib", linked)
