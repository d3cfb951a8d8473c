"""Check charts and the site in headless Chromium. Everything is served on loopback, or read from files."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

from playwright.sync_api import Browser, ConsoleMessage, Page, Route, expect, sync_playwright

chromium, modules, folder, shots = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]), sys.argv[4]
ECHARTS = (modules / "echarts/dist/echarts.min.js").read_bytes()
TAMPERED = ECHARTS + b"\nconsole.error('tampered code ran')"
NOTEBOOK = Path("03-maintenance.ipynb")


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def serve() -> str:
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=str(folder)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    (folder / "echarts.js").write_bytes(ECHARTS)
    shutil.copy(modules / "requirejs/require.js", folder)
    for name in ("favicon.ico", "empty.js"):
        (folder / name).touch()
    return f"http://127.0.0.1:{server.server_port}"


def jupyter(*words: str) -> None:
    subprocess.run([sys.executable, "-m", "jupyter", *words], cwd=folder, check=True, capture_output=True)


def prepare_notebooks(base: str) -> int:
    """Write a committed notebook as trusted, as untrusted and as nbconvert's page, and count its charts."""
    notebook = json.loads(NOTEBOOK.read_text())
    notebook["metadata"]["kernelspec"] = {"name": "python3", "display_name": "Python"}
    (folder / "trusted.ipynb").write_text(json.dumps(notebook))
    notebook["cells"].pop(0)
    (folder / "untrusted.ipynb").write_text(json.dumps(notebook))
    jupyter("trust", "trusted.ipynb")
    addresses = [f"--HTMLExporter.require_js_url={base}/require.js", f"--HTMLExporter.mathjax_url={base}/empty.js"]
    jupyter("nbconvert", "--to=html", "trusted.ipynb", *addresses)
    assert "data-slider=" in NOTEBOOK.read_text()
    return NOTEBOOK.read_text().count("data-script=")


@contextmanager
def jupyterlab(token: str) -> Iterator[str]:
    lab = subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
        + ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        + ["--LabApp.extension_manager=readonly"],
        cwd=folder,
        env={**os.environ, "JUPYTER_TOKEN": token},
        stderr=subprocess.DEVNULL,
    )
    try:
        while not any(path.stat().st_size for path in folder.glob("RUNTIME/jpserver-*.json")):
            assert lab.poll() is None, "JupyterLab did not start"
            time.sleep(0.1)
        yield json.loads(next(folder.glob("RUNTIME/jpserver-*.json")).read_text())["url"]
    finally:
        lab.terminate()
        lab.wait()


def check_sliders(page: Page) -> None:
    """Moving a slider, by a key and by the mouse, must change its label and its drawing."""
    for chart in page.locator(".riskavi-chart[data-slider]").all():
        labels = json.loads(chart.get_attribute("data-slider") or "")["labels"]
        canvas = chart.locator("canvas").first
        before = canvas.evaluate("canvas => canvas.toDataURL()")
        expect(chart.locator("output")).to_have_text(labels[0])
        slider = chart.locator("input")
        slider.press("ArrowRight")
        expect(chart.locator("output")).to_have_text(labels[1])
        slider.click(position={"x": slider.evaluate("slider => slider.clientWidth") - 2, "y": 16})
        expect(chart.locator("output")).to_have_text(labels[-1])
        assert canvas.evaluate("canvas => canvas.toDataURL()") != before, labels


def check_charts(page: Page, count: int, interactive: bool) -> None:
    pictures = page.locator(".riskavi-chart img")
    expect(pictures).to_have_count(count)
    expect(page.locator(".riskavi-chart canvas:first-child")).to_have_count(count if interactive else 0)
    for picture in pictures.all():
        expect(picture).to_be_visible(visible=not interactive)
        box = picture.bounding_box()
        assert interactive or (box and box["height"] > 300), page.url
    if interactive:
        check_sliders(page)


def errors_of(page: Page) -> list[str]:
    errors: list[str] = []

    def note(message: ConsoleMessage) -> None:
        if message.type == "error":
            errors.append(f"{message.text} at {message.location['url']}")

    page.on("console", note)
    page.on("pageerror", lambda error: errors.append(str(error)))
    return errors


def photograph(page: Page, name: str) -> None:
    if shots:
        page.screenshot(path=Path(shots, f"{name}.png"), full_page=True)


def visit(browser: Browser, name: str, url: str, charts: int, served: bytes = ECHARTS, scripts: bool = True) -> None:
    """Open a page while the content network gives what is served, or fails if that is empty."""

    def network(route: Route) -> None:
        if served:
            route.fulfill(body=served, content_type="text/javascript", headers={"Access-Control-Allow-Origin": "*"})
        else:
            route.abort()

    height = 9000 if "/lab/" in url else 900
    with browser.new_context(java_script_enabled=scripts, viewport={"width": 1200, "height": height}) as context:
        page = context.new_page()
        errors = errors_of(page)
        page.route("https://*/**/echarts.min.js", network)
        if served is TAMPERED:
            with page.expect_console_message(lambda message: "integrity" in message.text):
                page.goto(url)
        else:
            page.goto(url)
        check_charts(page, charts, interactive=served is ECHARTS and scripts and "untrusted" not in url)
        photograph(page, name)
    allowed = () if served is ECHARTS else ("ERR_FAILED", "integrity")
    assert all(any(part in error for part in allowed) for error in errors), (name, errors)


def visit_site(browser: Browser) -> None:
    """Read every page from its file, offline, on a phone."""
    site = folder / "site"
    with browser.new_context(offline=True, viewport={"width": 360, "height": 740}) as context:
        page = context.new_page()
        errors = errors_of(page)
        names = ["index", *sorted(path.stem for path in Path().glob("[0-9]*.ipynb"))]
        for name in names:
            page.goto((site / f"{name}.html").as_uri())
            charts = 0 if name == "index" else Path(f"{name}.ipynb").read_text().count("data-script=")
            check_charts(page, charts, interactive=True)
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, f"{name} is wider than the screen"
            assert "$" not in page.locator("main").inner_text(), f"{name} has mathematics that is not typeset"
            for address in page.evaluate("[...document.links].map(link => link.href)"):
                assert Path(unquote(urlsplit(address).path)).is_file() or address.startswith("https:"), address
            photograph(page, f"site-{name}")
    assert not errors, errors


def main() -> None:
    expect.set_options(timeout=60_000)
    for name in ("DATA", "CONFIG", "RUNTIME"):
        os.environ[f"JUPYTER_{name}_DIR"] = str(folder / name)
    base, token = serve(), secrets.token_hex()
    charts = prepare_notebooks(base)
    flags = ["--disable-gpu", "--disable-quic", "--no-proxy-server"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        for name, count in (("report", 6), ("awkward", 1), ("own-script", 1), ("trusted", charts)):
            visit(browser, name, f"{base}/{name}.html", count)
        for name, count in (("awkward", 1), ("trusted", charts)):  # without RequireJS, and with it
            visit(browser, f"{name}-tampered", f"{base}/{name}.html", count, TAMPERED)
            visit(browser, f"{name}-blocked", f"{base}/{name}.html", count, b"")
        visit(browser, "report-no-scripts", f"{base}/report.html", 6, scripts=False)
        visit_site(browser)
        with jupyterlab(token) as address:
            for name, file, served in (
                ("lab", "trusted", ECHARTS),
                ("lab-blocked", "trusted", b""),
                ("lab-untrusted", "untrusted", ECHARTS),
            ):
                visit(browser, name, f"{address}lab/workspaces/{name}/tree/{file}.ipynb?token={token}", charts, served)


if __name__ == "__main__":
    main()
