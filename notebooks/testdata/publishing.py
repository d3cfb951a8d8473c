"""Check the making of a site, on small notebooks. notebooks/publish must be on PYTHONPATH."""

import base64
import contextlib
import hashlib
import io
import json
import os
import tarfile
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import nbformat
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import echarts
from folder import RECORD, write_folder
from messages import Refusal
from pages import read_pages, site_files

CHART = "<div class='riskavi-chart' data-script='https://a.invalid/e.js' data-integrity='x' data-option='{}'></div>"


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.warnings = self.enterContext(contextlib.redirect_stderr(io.StringIO()))

    def notebook(self, name: str, markdown: str, *outputs: nbformat.NotebookNode) -> Path:
        path = self.root / name
        path.parent.mkdir(exist_ok=True)
        cells = [new_markdown_cell(markdown), new_code_cell("a <b> c", outputs=list(outputs))]
        nbformat.write(new_notebook(cells=cells), path)
        return path


class Pages(Case):
    def test_text_stays_text(self) -> None:
        attack = "<script>alert(1)</script>"
        markdown = f"# `{attack}`\n\n$\\text{{{attack}}}$ <img src=x onerror=y> [a](javascript:b)\n\n{attack}"
        path = self.notebook('<i>"#.ipynb', markdown, new_output("stream", text=attack))
        files = site_files(read_pages([path]), None)
        for name in ("index.html", '<i>"#.html'):
            page = BeautifulSoup(files[name], "html.parser")
            self.assertEqual(page.select("script, i, b, [onerror], [href^=javascript]"), [])
            self.assertIn(attack, page.select("math")[0].get_text())
        self.assertIn(b'href="%3Ci%3E%22%23.html"', files["index.html"])

    def test_links_and_downloads_survive_clashing_names(self) -> None:
        first = self.notebook("index.ipynb", "[on](sub/a%20b.ipynb#End) [out](data.csv) $\\frac{1}{$ $\\unheard$")
        paths = [first, self.notebook("a b.ipynb", "one"), self.notebook("sub/a b.ipynb", "## End"), first]
        files = site_files(read_pages(paths), None)
        self.assertIn(b'href="a%20b-2.html#End"', files["index-2.html"])
        self.assertIn(b'id="End"', files["a b-2.html"])
        self.assertNotIn(b"data.csv", files["index-2.html"])
        self.assertNotIn("index-3.html", files)
        self.assertEqual(files["downloads/a b-2.ipynb"], paths[2].read_bytes())
        for warning in ("data.csv", "no stored outputs", "{1}{ is shown as it was typed", "unheard is not known"):
            self.assertIn(warning, self.warnings.getvalue())

    def test_charts_load_the_script_that_was_found(self) -> None:
        path = self.notebook("a.ipynb", "a", new_output("display_data", data={"text/html": CHART}))
        for script, wanted in (
            (echarts.Script("assets/e.js", content=b"1"), {"data-script": "assets/e.js"}),
            (echarts.at_address("https://b.invalid#h"), {"data-script": "https://b.invalid", "data-integrity": "h"}),
            (None, {}),
        ):
            page = BeautifulSoup(site_files(read_pages([path]), script)["a.html"], "html.parser")
            chart = page.select(".riskavi-chart")[0]
            self.assertEqual({key: chart[key] for key in ("data-script", "data-integrity") if chart.get(key)}, wanted)

    def test_other_files_are_refused(self) -> None:
        for content in (b"", b"[1]", b"{}", b'{"nbformat": 4}', b"\xff\xfe\xfd"):
            (self.root / "a.ipynb").write_bytes(content)
            with self.assertRaisesRegex(Refusal, "a.ipynb is not a notebook"):
                read_pages([self.root / "a.ipynb"])


class Folder(Case):
    def test_only_its_own_files_are_replaced_or_removed(self) -> None:
        (self.root / "same").write_bytes(b"1")
        write_folder(self.root, {"page": b"1", "old": b"1", "edited": b"1", "same": b"1"})
        (self.root / "edited").write_bytes(b"mine")
        with self.assertRaisesRegex(Refusal, "edited, same. Nothing was written"):
            write_folder(self.root, {"page": b"2", "edited": b"2", "same": b"2"})
        self.assertEqual((self.root / "page").read_bytes(), b"1")
        write_folder(self.root, {"page": b"2"})
        left = {path.name: path.read_bytes() for path in self.root.iterdir() if path.name != RECORD}
        self.assertEqual(left, {"page": b"2", "edited": b"mine", "same": b"1"})

    def test_a_record_cannot_reach_outside(self) -> None:
        (self.root / "mine").write_bytes(b"1")
        (self.root / "site").mkdir()
        (self.root / "site" / RECORD).write_text(json.dumps([["../mine", hashlib.sha256(b"1").hexdigest()]]))
        write_folder(self.root / "site", {})
        self.assertTrue((self.root / "mine").exists())
        with self.assertRaisesRegex(Refusal, "mine is not a folder"):
            write_folder(self.root / "mine", {})


class ECharts(Case):
    """The network is a file here, and npm is absent or a stand-in."""

    def setUp(self) -> None:
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, PATH=str(self.root)))
        self.remote = self.root / "npm/echarts@5/e.js"
        self.remote.parent.mkdir(parents=True)
        integrity = "sha384-" + base64.b64encode(hashlib.sha384(b"good").digest()).decode()
        self.public = echarts.Script(f"file://{self.remote}", integrity)

    def test_a_download_is_checked_and_kept(self) -> None:
        self.remote.write_bytes(b"tampered")
        self.assertEqual(echarts.copy_of(self.public, self.root), self.public)
        self.assertIn("the hash differs", self.warnings.getvalue())
        self.remote.write_bytes(b"good")
        self.assertEqual(echarts.copy_of(self.public, self.root).content, b"good")
        self.remote.unlink()
        self.assertEqual(echarts.copy_of(self.public, self.root).content, b"good")

    def test_npm_is_asked_first(self) -> None:
        self.remote.write_bytes(b"good")
        with tarfile.open(self.root / "packed", "w:gz") as archive:
            archive.add(self.remote, "package/e.js")
        self.remote.unlink()
        tools = self.root / "bin"
        tools.mkdir()
        command = f"[ \"$*\" = 'pack echarts@5' ] && /bin/cp '{self.root}/packed' echarts-5.tgz"
        (tools / "npm").write_text(f"#!/bin/sh\n{command}")
        (tools / "npm").chmod(0o700)
        os.environ["PATH"] = str(tools)
        self.assertEqual(echarts.copy_of(self.public, self.root).content, b"good")


if __name__ == "__main__":
    unittest.main()
