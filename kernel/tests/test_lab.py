"""A user's first session in ctuq lab, in headless Chromium. Screenshots stay in pytest's tmp_path."""

import os
import re

import pytest
from playwright.sync_api import expect, sync_playwright
from server_client import Server

PATIENCE = 300_000  # ms
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


class Lab:
    """The open notebook."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        self.cell = page.locator(".jp-Notebook .jp-Cell").last

    def command(self, name, **arguments):
        self.page.evaluate("([name, args]) => { jupyterapp.commands.execute(name, args) }", [name, arguments])

    def notebook(self, expression):
        return f"() => {{ const nb = window.jupyterapp?.shell.currentWidget; return {expression} }}"

    def wait_until_idle(self):
        self.page.wait_for_function(self.notebook("nb?.sessionContext?.session?.kernel?.status === 'idle'"))

    def type(self, code):
        """Type into a new cell at the end."""
        count = self.page.evaluate(self.notebook("(nb.content.activeCellIndex = nb.content.widgets.length - 1) + 1"))
        self.command("notebook:insert-cell-below")
        expect(self.page.locator(".jp-Notebook .jp-Cell")).to_have_count(count + 1)
        self.cell.locator(".cm-content").click()
        self.page.keyboard.insert_text(code)

    def run(self, code):
        """Start a new cell, and return its outputs."""
        self.type(code)
        self.page.keyboard.press("Control+Enter")
        return self.cell.locator(".jp-OutputArea")

    def photograph(self, name):
        self.page.screenshot(path=self.folder / f"{name}.png")


@pytest.fixture
def lab(ctuq, need, tmp_path):
    chromium = need.tool("chromium", "chromium-browser", "google-chrome")
    need.data("htc2022")
    settings = tmp_path / "settings" / "@jupyterlab"
    for name, text in {
        "notebook-extension/tracker": '{"windowingMode": "none"}',  # every cell is in the page
        "apputils-extension/notification": '{"fetchNews": "false"}',
    }.items():
        (settings / name).parent.mkdir(parents=True)
        (settings / f"{name}.jupyterlab-settings").write_text(text)
    server = Server(tmp_path / "lab.log")
    command = [ctuq, "lab", "--no-browser", "--port", str(server.port), "--", "--ServerApp.ip=127.0.0.1"]
    env = os.environ | {"JUPYTER_TOKEN": server.token, "JUPYTERLAB_SETTINGS_DIR": str(settings.parent)}
    expect.set_options(timeout=PATIENCE)
    with (
        server.running([*command, "--expose-app-in-browser", *OFFLINE], env, "api/status"),
        sync_playwright() as driver,
    ):
        loopback_only = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = driver.chromium.launch(executable_path=chromium, args=[loopback_only, "--no-proxy-server"])
        page = browser.new_page(viewport={"width": 1300, "height": 1100})
        page.set_default_timeout(PATIENCE)
        page.goto(f"http://127.0.0.1:{server.port}/?token={server.token}")
        lab = Lab(page, tmp_path)
        try:
            lab.wait_until_idle()
            yield lab
        finally:
            lab.photograph("last")
            browser.close()


def test_first_session(lab):
    runs_the_quickstart(lab)
    completes_and_explains(lab)
    moves_a_slider(lab)
    stops_a_chain(lab)
    asks_for_input(lab)
    restarts(lab)


def runs_the_quickstart(lab):
    page = lab.page
    figures = page.locator(".jp-RenderedSVG img")
    expect(figures.first).to_be_visible()  # the stored ones, before anything has run
    stored = figures.count()
    lab.command("notebook:clear-all-cell-outputs")
    expect(figures).to_have_count(0)
    shorten = """nb.content.widgets.map(cell => cell.model.sharedModel).forEach(text => text.setSource(
        Object.entries(nb.model.getMetadata('ctuq').shorten).reduce((s, [a, b]) => s.replaceAll(a, b), text.source)))"""
    page.evaluate(lab.notebook(shorten))
    lab.command("notebook:run-all-cells")
    expect(lab.run('"the" + " end"')).to_contain_text("the end", timeout=2 * PATIENCE)
    assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []
    expect(figures).to_have_count(stored)
    # Each is an image of its own, so that no id or style can reach another.
    assert figures.evaluate_all("all => all.every(img => img.complete && img.naturalWidth > 100)")
    assert page.locator(".jp-OutputArea svg:not(mjx-container svg):not([data-icon])").count() == 0
    for theme in ["Dark", "Light"]:
        lab.command("apputils:change-theme", theme=f"JupyterLab {theme}")
        expect(page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {theme}")
        expect(page.locator("#jupyterlab-splash")).to_have_count(0)
        for i in range(0, stored, 2):
            figures.nth(i).evaluate("img => img.scrollIntoView()")
            lab.photograph(f"{theme.lower()}-{i}")


def completes_and_explains(lab):
    lab.type("Matern{}.")
    lab.page.keyboard.press("Tab")
    lab.page.locator(".jp-Completer-item", has_text="Gamma").click()
    expect(lab.cell.locator(".cm-content")).to_have_text("Matern{}.Gamma")
    lab.type("Matern")
    lab.page.keyboard.press("Shift+Tab")
    expect(lab.page.locator(".jp-Tooltip")).to_contain_text("Gamma")
    lab.photograph("help")
    lab.page.keyboard.press("Escape")
    expect(lab.run("?Radon")).to_contain_text("Views")


def moves_a_slider(lab):
    output = lab.run("""Interact(func(gamma, tau float64, n int) any {
    fmt.Println("drawn with", gamma, tau, n)
    return Matern{Gamma: gamma, Tau: tau}
}, Slider{Name: "γ", Min: 1, Max: 4, Value: 2}, Slider{Name: "τ", Min: 0.1, Max: 10, Step: 1, Log: true},
    Slider{Name: "a whole number", Max: 5})""")
    expect(output).to_contain_text("drawn with 2 1 0")
    figure = output.locator(".jp-RenderedSVG img")
    first = figure.get_attribute("src")
    for i, values in enumerate(["2.1 1 0", "2.1 10 0", "2.1 10 1"]):
        output.locator(".noUi-handle").nth(i).press("ArrowRight")
        expect(output).to_contain_text(f"drawn with {values}")
    expect(figure).not_to_have_attribute("src", first)
    figure.scroll_into_view_if_needed()
    lab.photograph("sliders")


def stops_a_chain(lab):
    output = lab.run("""kept := 42
slow := func(u []float64) float64 { time.Sleep(time.Millisecond); return u[0] * u[0] }
Sample(ctx, Bayes(Normal{SD: []float64{1}}, slow), PCN{}, Run{Draws: 500000, Warmup: 100, Live: true})""")
    expect(output.locator("progress")).to_be_visible()
    live = output.locator(".jp-RenderedSVG img")
    expect(live).not_to_have_attribute("src", live.get_attribute("src"))
    lab.cell.evaluate("cell => cell.scrollIntoView()")
    lab.photograph("chain")
    lab.page.locator('.jp-NotebookPanel-toolbar [data-command="notebook:interrupt-kernel"]').first.click()
    expect(output).to_contain_text(re.compile("interrupted", re.IGNORECASE))
    expect(output.locator("progress")).to_have_count(0)
    expect(lab.run("kept + 1")).to_contain_text("43")


def asks_for_input(lab):
    output = lab.run('fmt.Print("How many? "); fmt.Scan(&kept); 2 * kept')
    output.locator(".jp-Stdin-input").fill("50")
    lab.page.keyboard.press("Enter")
    expect(output).to_contain_text("100")
    lab.photograph("input")


def restarts(lab):
    lab.command("notebook:restart-kernel")
    lab.page.locator(".jp-Dialog .jp-mod-accept").click()
    lab.page.wait_for_function(lab.notebook("nb.sessionContext.kernelDisplayStatus !== 'idle'"))
    lab.wait_until_idle()
    expect(lab.run("kept")).to_contain_text("undefined: kept")
    expect(lab.cell.locator(".jp-InputPrompt")).to_have_text("[1]:")
