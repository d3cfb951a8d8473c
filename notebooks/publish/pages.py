"""Make a page of each notebook, link the pages, and list the site's files."""

import copy
import json
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
from bs4 import BeautifulSoup, Tag
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from nbformat.validator import ValidationError

import cells
from echarts import Script
from messages import Refusal, warn

HERE = Path(__file__).parent
TEMPLATES = Environment(loader=FileSystemLoader(HERE), autoescape=True, trim_blocks=True)


@dataclass
class Page:
    path: Path
    content: bytes
    body: BeautifulSoup
    name: str  # of its file in the site, without the ending

    @property
    def link(self) -> str:
        return quote(self.name + ".html")

    @property
    def download(self) -> str:
        return quote(f"downloads/{self.name}.ipynb")

    @property
    def title(self) -> str:
        heading = self.body.find("h1")
        return heading.get_text() if heading else self.path.stem

    def summary(self) -> Markup:
        """Return the content of the first paragraph, without its links."""
        paragraph = self.body.find("p", recursive=False)
        if paragraph is None:
            return Markup()
        paragraph = copy.copy(paragraph)
        for link in paragraph.select("a"):
            link.unwrap()
        return Markup(paragraph.decode_contents())

    def charts(self) -> list[Tag]:
        return list(self.body.select(".riskavi-chart[data-script]"))


def read_page(path: Path, name: str) -> Page:
    content = path.read_bytes()
    try:
        nbformat.validate(json.loads(content))
        notebook = nbformat.reads(content.decode(), as_version=4)
    except (ValueError, TypeError, AttributeError, KeyError, ValidationError) as error:
        raise Refusal(f"{path} is not a notebook: {str(error).splitlines()[0]}") from error
    body = BeautifulSoup(cells.render(notebook, path), "html.parser")
    for heading in body.select("h1, h2, h3, h4, h5, h6"):  # as Jupyter names them, so that links to them work
        heading.attrs.setdefault("id", heading.get_text().replace(" ", "-"))
    return Page(path, content, body, name)


def read_pages(paths: list[Path]) -> list[Page]:
    """Read each notebook once. Where names clash, even in case alone, the later one gets a number."""
    pages: list[Page] = []
    taken = {"index"}
    for path in paths:
        if any(path.samefile(page.path) for page in pages):
            continue
        name, count = path.stem, 1
        while name.casefold() in taken:
            count += 1
            name = f"{path.stem}-{count}"
        taken.add(name.casefold())
        pages.append(read_page(path, name))
    return pages


def link_pages(page: Page, pages: list[Page]) -> None:
    """Point links at the site's pages. One to any other file is left as plain text."""
    by_path = {other.path.resolve(): other for other in pages}
    for link in page.body.select("a[href]"):
        address = urlsplit(str(link["href"]))
        if address.scheme or address.netloc or not address.path:
            continue
        target = by_path.get((page.path.parent / unquote(address.path)).resolve())
        if target is None:
            warn(f"{page.path} links to {address.path}, which is not in the site. The link is left as text.")
            link.unwrap()
        else:
            link["href"] = target.link + (f"#{address.fragment}" if address.fragment else "")


def point_charts(page: Page, script: Script | None) -> None:
    for chart in page.charts():
        chart.attrs.pop("data-integrity", None)
        if script is None:
            chart.attrs = {name: value for name, value in chart.attrs.items() if not name.startswith("data-")}
            continue
        chart["data-script"] = script.address
        if script.integrity:
            chart["data-integrity"] = script.integrity


def site_files(pages: list[Page], script: Script | None) -> dict[str, bytes]:
    files = {"assets/style.css": ((HERE / "style.css").read_text() + cells.colours()).encode()}
    if script and script.content:
        files[script.address] = script.content
    neighbours = [None, *pages, None]
    for i, page in enumerate(pages):
        link_pages(page, pages)
        point_charts(page, script)
        text = TEMPLATES.get_template("page.html").render(
            page=page, body=Markup(str(page.body)), before=neighbours[i], after=neighbours[i + 2]
        )
        files[f"{page.name}.html"] = text.encode()
        files[unquote(page.download)] = page.content
    files["index.html"] = TEMPLATES.get_template("index.html").render(pages=pages).encode()
    return files
