"""Turn Jupyter's Markdown into HTML that runs no script, with its mathematics as MathML."""

import html
import re
from pathlib import Path
from urllib.parse import unquote

from bs4 import BeautifulSoup
from mistune import InlineState
from nbconvert.filters.markdown_mistune import InvalidNotebook, IPythonRenderer, MarkdownWithMath, MathInlineParser
from turbohtml.clean import Policy, Sanitizer

from formulas import typeset
from messages import warn

NEEDS_NO_FILE = ("data:", "http://", "https://")
TAGS = """a abbr b blockquote br code dd del details div dl dt em h1 h2 h3 h4 h5 h6 hr i img kbd li ol p pre s small
span strong sub summary sup table tbody td th thead tr u ul"""
ATTRIBUTES = {
    "*": frozenset({"class", "id", "title"}),
    "a": frozenset({"href"}),
    "img": frozenset({"src", "alt", "width", "height"}),
    "ol": frozenset({"start"}),
}
SANITIZER = Sanitizer(
    Policy(
        tags=frozenset(TAGS.split()),
        attributes=ATTRIBUTES,
        url_schemes=frozenset({"http", "https", "mailto", "data"}),
    )
)


class Inline(MathInlineParser):
    r"""A parser that reads an escaped dollar as JupyterLab does: \$ inside a formula, and also \\$ outside one."""

    SPECIFICATION = {
        **MathInlineParser.SPECIFICATION,
        "inline_math_tex": r"(?<![$\\])\$(?P<math_inline_tex>(?:\\[\s\S]|[^\\$])+)\$",
        "dollar": r"\\\\\$",
    }
    DEFAULT_RULES = ("dollar", *MathInlineParser.DEFAULT_RULES)

    def parse_dollar(self, match: re.Match[str], state: InlineState) -> int:
        state.append_token({"type": "text", "raw": "$"})
        return match.end()


class Renderer(IPythonRenderer):
    """A renderer that marks each formula, to be typeset once the rest has been made safe."""

    def inline_math(self, body: str) -> str:
        return f'<span class="formula">{html.escape(body)}</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="formula display">{html.escape(body)}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")

    def image(self, text: str, url: str, title: str | None = None) -> str:
        name = url if url.startswith(NEEDS_NO_FILE) else unquote(url)
        try:
            return super().image(text, name, title)
        except InvalidNotebook:  # the attachment is missing, which is reported as for a file
            return super().image(text, name.removeprefix("attachment:"), title)


def replace_missing_pictures(soup: BeautifulSoup, notebook: Path) -> None:
    for picture in soup.select("img"):
        source = str(picture.get("src", ""))
        if not source.startswith(NEEDS_NO_FILE):
            warn(f"{notebook}: the picture {unquote(source)} is neither attached nor in the notebook's folder.")
            picture.replace_with(f"[missing picture: {picture.get('alt') or unquote(source)}]")


def render(markdown: str, notebook: Path, attachments: dict[str, dict[str, str]] | None = None) -> str:
    """Return HTML, in which pictures from the notebook's folder are embedded."""
    renderer = Renderer(
        escape=False, embed_images=True, exclude_anchor_links=True, path=str(notebook.parent), attachments=attachments
    )
    unsafe = MarkdownWithMath(renderer=renderer, inline=Inline()).render(markdown)
    soup = BeautifulSoup(SANITIZER.sanitize(unsafe), "html.parser")

    replace_missing_pictures(soup, notebook)
    for link in soup.select('a[href^="data:" i]'):
        link.unwrap()
    for formula in soup.select("span.formula"):
        math = typeset(formula.get_text(), "display" in formula.get_attribute_list("class"), notebook)
        formula.clear()
        formula.append(BeautifulSoup(math, "html.parser"))
    return str(soup)
