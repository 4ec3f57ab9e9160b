"""Runs every snippet of the README and the manual, and follows their links.

The blocks of a page run in order, in one folder that holds scan.npy, scan.csv, angles.txt and stack.npy. Go blocks are
the cells of one kernel, sh blocks go to bash -e, and python blocks to Python. A comment on the line above a block
changes that:

    <!-- tested by NAME -->    the test or file of that name runs it instead, since it installs, serves or is slow
    <!-- fails -->             it shows an error, and must give one
"""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from jupyter_client.manager import run_kernel

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
NOT_CODE = {"text", "json", "csv", "toml", "yaml"}
BLOCK = re.compile(
    r"^(?: *<!-- (?P<mark>.*?) -->\n)?(?P<indent> *)```(?P<language>.*)\n(?P<code>(?s:.*?))^ *```$", re.M
)
TIMEOUT = 300


@dataclass
class Snippet:
    line: int
    language: str
    code: str
    mark: str


def snippets(text):
    return [
        Snippet(
            line=text.count("\n", 0, block.start("language")) + 1,
            language=block["language"],
            code=re.sub(f"(?m)^{block['indent']}", "", block["code"]),
            mark=block["mark"] or "",
        )
        for block in BLOCK.finditer(text)
        if block["language"] not in NOT_CODE
    ]


def write_scans(folder):
    """Write scans of a disc with one elliptic inclusion: 60 parallel views over 180°, and 64 bins across [-1, 1]."""
    rng = np.random.default_rng(1)
    degrees = np.arange(60) * 3.0
    theta = np.radians(degrees)[:, None, None]
    s = ((np.arange(64 * 8) + 0.5) / (32 * 8) - 1).reshape(64, 8)  # eight rays to a bin

    def chords(x, y, a, b):
        square = (a * np.cos(theta)) ** 2 + (b * np.sin(theta)) ** 2
        offset = s - x * np.cos(theta) - y * np.sin(theta)
        return (2 * a * b / square * np.sqrt(np.clip(square - offset**2, 0, None))).mean(axis=2)

    stack = np.array([0.1 * chords(0, 0, 1, 1) + 0.9 * chords(0.2, -0.1, 0.3, 0.2 + 0.01 * k) for k in range(4)])
    stack += rng.normal(0, 0.003, stack.shape)
    np.save(folder / "scan.npy", stack[0])
    np.save(folder / "stack.npy", stack)
    np.savetxt(folder / "scan.csv", stack[0], delimiter=",")
    np.savetxt(folder / "angles.txt", degrees)


def run_cell(kernel, code):
    """Return what is wrong with a cell, or with showing its values."""
    errors = []
    reply = kernel.execute_interactive(
        code,
        timeout=TIMEOUT,
        allow_stdin=False,
        stop_on_error=False,
        output_hook=lambda message: errors.extend(message["content"].get("traceback", [])),
    )
    return "\n".join(errors) or ("" if reply["content"]["status"] == "ok" else str(reply["content"]))


def run_program(command, folder):
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=TIMEOUT, check=False
    )
    return f"exit {done.returncode}\n{done.stderr}" if done.returncode else ""


@cache
def names_of_tests():
    files = [*ROOT.glob("[!.]*/**/*_test.go"), *ROOT.glob("[!.]*/**/test_*.py")]
    return {name for file in files for name in re.findall(r"^(?:func|def) (\w+)", file.read_text("utf-8"), re.M)}


def faults(blocks, folder):
    """Run a page's snippets, and return a line for each that does not do as the page says."""
    found = []
    with ExitStack() as stack:
        kernel = None
        for block in blocks:
            if block.mark.startswith("tested by "):
                names = re.split(r"::|, | and ", block.mark.removeprefix("tested by "))
                absent = [name for name in names if not (ROOT / name).is_file() and name not in names_of_tests()]
                fault = f"no test or file {absent}" if absent else ""
            elif block.language == "go":
                kernel = kernel or stack.enter_context(run_kernel(kernel_name="ctuq", cwd=str(folder)))
                fault = run_cell(kernel, block.code)
            elif block.language == "sh":
                fault = run_program(["bash", "-e", "-o", "pipefail", "-c", block.code], folder)
            elif block.language == "python":
                fault = run_program([sys.executable, "-c", block.code], folder)
            else:
                fault = f"cannot run a block of {block.language!r}; call it go, sh, python or text"
            if block.mark == "fails":
                fault = "" if fault else "it is marked as failing, and does not fail"
            if fault:
                found.append(f"line {block.line}: {fault}")
    return found


@pytest.fixture
def folder(tmp_path, monkeypatch, need):
    need.tool("bash")
    monkeypatch.setenv("CTUQ_MIRROR", "off")
    write_scans(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_snippets_run(page, folder, need):
    blocks = snippets(page.read_text("utf-8"))
    need.data_of("".join(block.code for block in blocks if not block.mark))
    found = faults(blocks, folder)
    assert not found, os.linesep.join(found)


def test_wrong_snippets_are_caught(folder):
    page = [
        "```go\nx := 1\n```",
        "```go\nx + y\n```",  # line 4
        "```sh\nfalse\ntrue\n```",  # 7
        "<!-- fails -->\n```go\nx\n```",  # 12
        "<!-- tested by TestNothing -->\n```sh\ntrue\n```",  # 16
        "```bash\ntrue\n```",  # 19
        "  ```python\n  open('scan.npy')\n  ```",
    ]
    found = faults(snippets("\n".join(page)), folder)
    assert [fault.split(":")[0] for fault in found] == ["line 4", "line 7", "line 12", "line 16", "line 19"]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
