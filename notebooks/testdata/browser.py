"""Check charts in headless Chromium. Everything is served on loopback."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

chromium, modules, site, shots = sys.argv[1], *map(Path, sys.argv[2:])
expect.set_options(timeout=60_000)


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site))
threading.Thread(target=server.serve_forever, daemon=True).start()
base = f"http://127.0.0.1:{server.server_port}"
shutil.copy(modules / "echarts/dist/echarts.min.js", site / "echarts.js")
shutil.copy(modules / "requirejs/require.js", site)
for name in ("favicon.ico", "empty.js"):
    (site / name).touch()

for name in ("DATA", "CONFIG", "RUNTIME"):
    os.environ[f"JUPYTER_{name}_DIR"] = str(site / name)


def jupyter(*words):
    subprocess.run([sys.executable, "-m", "jupyter", *words], cwd=site, check=True, capture_output=True)


def visit(browser, name, url, charts, interactive, block=False, scripts=True):
    context = browser.new_context(
        java_script_enabled=scripts, viewport={"width": 1200, "height": 9000 if "/lab/" in url else 900}
    )
    page, errors = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    if block:
        page.route("**/echarts.js", lambda route: route.abort())
    page.goto(url)
    pictures = page.locator(".riskavi-chart img")
    expect(pictures).to_have_count(charts)
    expect(page.locator(".riskavi-chart canvas:first-child")).to_have_count(charts if interactive else 0)
    for picture in pictures.all():
        expect(picture).to_be_visible(visible=not interactive)
        assert interactive or picture.bounding_box()["height"] > 300, name
    page.screenshot(path=shots / f"{name}.png", full_page=True)
    assert not [error for error in errors if not (block and "ERR_FAILED" in error)], (name, errors)
    context.close()


# A committed notebook, with its charts pointed at our copy of ECharts.
text = re.sub(r"data-script='[^']*'", f"data-script='{base}/echarts.js'", Path("07-finite-models.ipynb").read_text())
charts = text.count("data-script=")
assert charts > 1
notebook = json.loads(text)
notebook["metadata"]["kernelspec"] = {"name": "python3", "display_name": "Python"}
(site / "trusted.ipynb").write_text(json.dumps(notebook))
notebook["cells"].pop(0)
(site / "untrusted.ipynb").write_text(json.dumps(notebook))
jupyter("trust", "trusted.ipynb")
jupyter(
    "nbconvert",
    "--to=html",
    "trusted.ipynb",
    f"--HTMLExporter.require_js_url={base}/require.js",
    f"--HTMLExporter.mathjax_url={base}/empty.js",
)

token = secrets.token_hex()
lab = subprocess.Popen(
    [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    + ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    + ["--LabApp.extension_manager=readonly"],
    cwd=site,
    env={**os.environ, "JUPYTER_TOKEN": token},
    stderr=subprocess.DEVNULL,
)
try:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium,
            args=[
                "--disable-gpu",
                "--disable-quic",
                "--no-proxy-server",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            ],
        )
        for name, count in (("report", 6), ("awkward", 1), ("trusted", charts)):
            visit(browser, name, f"{base}/{name}.html", count, True)
            visit(browser, f"{name}-blocked", f"{base}/{name}.html", count, False, block=True)
        visit(browser, "report-no-scripts", f"{base}/report.html", 6, False, scripts=False)

        while not (found := list((site / "RUNTIME").glob("jpserver-*.json"))):
            assert lab.poll() is None, "JupyterLab did not start"
            time.sleep(0.1)
        address = json.loads(found[0].read_text())["url"]
        for name, file, block in (
            ("lab", "trusted", False),
            ("lab-blocked", "trusted", True),
            ("lab-untrusted", "untrusted", False),
        ):
            url = f"{address}lab/workspaces/{name}/tree/{file}.ipynb?token={token}"
            visit(browser, name, url, charts, name == "lab", block=block)
finally:
    lab.terminate()
    lab.wait()
