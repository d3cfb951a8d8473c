"""Check the making of a site, on small notebooks. notebooks/publish must be on PYTHONPATH."""

import base64
import contextlib
import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import unittest
from pathlib import Path
from unittest import mock

import nbformat
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import echarts
import prose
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
        for warning in (
            "data.csv",
            "no stored outputs",
            "{1}{ is shown as it was typed",
            'Unknown command "\\unheard"',
        ):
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


class Prose(Case):
    def render(self, markdown: str) -> BeautifulSoup:
        return BeautifulSoup(prose.render(markdown, self.root / "a.ipynb"), "html.parser")

    def test_aligned_lines_stay_apart(self) -> None:
        for name in ("aligned", "split", "align*"):
            page = self.render(f"$$\n\\begin{{{name}}}\na &= b \\\\\n- c &= d\n\\end{{{name}}}\n$$")
            rows = [[cell.get_text() for cell in row.select("mtd") if cell.get_text()] for row in page.select("mtr")]
            self.assertEqual(rows, [["a", "=b"], ["−c", "=d"]])
        self.assertEqual(self.warnings.getvalue(), "")

    def test_a_tag_stands_beside_its_formula(self) -> None:
        for markdown in (r"$$x = 1 \tag{3a}$$", r"\begin{equation} x = 1 \tag{3a} \end{equation}"):
            self.assertEqual([cell.get_text() for cell in self.render(markdown).select("mtd")], ["", "x=1", "(3a)"])

    def test_an_escaped_dollar_is_a_dollar(self) -> None:
        page = self.render(r"From \$5 or \\$6 to $\$7$ or $8\$$, and `\\$`.")
        self.assertEqual(page.get_text().strip(), r"From $5 or $6 to $7 or 8$, and \\$.")
        self.assertEqual([math.get_text() for math in page.select("math")], ["$7", "8$"])

    def test_a_macro_lasts_through_its_notebook(self) -> None:
        self.render(r"$\newcommand{\cost}{c}$")
        self.assertEqual(self.render(r"$\cost \mbox{a}$").get_text().strip(), "ca")

    def test_a_missing_picture_is_reported(self) -> None:
        (self.root / "a b.png").write_bytes(b"1")
        page = self.render("![](a%20b.png) ![one](lost.png) ![](attachment:gone.png) <img src='../out.png'>")
        self.assertEqual([picture["src"] for picture in page.select("img")], ["data:image/png;base64,MQ=="])
        self.assertIn("[missing picture: one]", page.get_text())
        for name in ("lost.png", "gone.png", "../out.png"):
            self.assertIn(f"the picture {name} is neither", self.warnings.getvalue())


class Folder(Case):
    def test_the_command_says_what_it_wrote_and_removed(self) -> None:
        site = self.root / "site"
        command = [sys.executable, str(Path(prose.__file__).parent), "--cache", str(self.root), str(site)]
        subprocess.run([*command, self.notebook("old.ipynb", "a")], check=True, capture_output=True)
        said = subprocess.run([*command, self.notebook("new.ipynb", "a")], check=True, capture_output=True, text=True)
        self.assertIn(f"Wrote {site / 'new.html'}", said.stdout)
        self.assertIn(f"Removed {site / 'old.html'}", said.stdout)

    def test_only_its_own_files_are_replaced_or_removed(self) -> None:
        (self.root / "same").write_bytes(b"1")
        write_folder(self.root, {"page": b"1", "old": b"1", "edited": b"1", "same": b"1"})
        (self.root / "edited").write_bytes(b"mine")
        with self.assertRaisesRegex(Refusal, "edited, same. Nothing was written"):
            write_folder(self.root, {"page": b"2", "edited": b"2", "same": b"2"})
        self.assertEqual((self.root / "page").read_bytes(), b"1")
        self.assertEqual(write_folder(self.root, {"page": b"2"}), ["old"])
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
