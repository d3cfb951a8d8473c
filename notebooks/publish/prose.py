"""Turn Jupyter's Markdown into HTML that runs no script, with its mathematics as MathML."""

import html
import re
from pathlib import Path
from xml.etree import ElementTree

from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from turbohtml.clean import Policy, Sanitizer

from messages import warn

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


class Renderer(IPythonRenderer):
    """A renderer that marks each formula, to be typeset once the rest has been made safe."""

    def inline_math(self, body: str) -> str:
        return f'<span class="formula">{html.escape(body)}</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="formula display">{html.escape(body)}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")


def polish(element: ElementTree.Element) -> None:
    """Mend what a browser would set otherwise than TeX does."""
    element.text = html.unescape(element.text or "")
    element.attrib.pop("href", None)
    if element.text in ("‖", "|"):  # a bar grows only when it is asked to
        element.attrib.setdefault("stretchy", "false")
    if element.text == "\\arg":
        element.text = "arg"
    if element.tag == "mi" and len(element.text) > 1:  # the name of a function
        element.set("class", "word")
    if element.tag == "msup" and html.unescape(element[-1].text or "") == "′":  # the glyph is raised already
        element.tag = "mrow"


def typeset(latex: str, display: bool, notebook: Path) -> str:
    try:
        math = convert_to_element(latex, display="block" if display else "inline")
    except Exception as error:  # the converter's errors have no common class
        warn(f"{notebook}: the formula {latex} is shown as it was typed ({type(error).__name__}).")
        return f"<code>{html.escape(latex)}</code>"
    for element in math.iter():
        polish(element)
        if element.tag == "mi" and re.fullmatch(r"\\[A-Za-z]+", element.text or ""):
            warn(f"{notebook}: the command {element.text} is not known, and is shown as it was typed.")
    math.set("alttext", latex)
    # The converter's own serialiser would let the content of \text{} through as markup.
    return ElementTree.tostring(math, encoding="unicode", short_empty_elements=False)


def render(markdown: str, notebook: Path, attachments: dict[str, dict[str, str]] | None = None) -> str:
    """Return HTML, in which pictures from the notebook's folder are embedded."""
    renderer = Renderer(
        escape=False, embed_images=True, exclude_anchor_links=True, path=str(notebook.parent), attachments=attachments
    )
    soup = BeautifulSoup(SANITIZER.sanitize(MarkdownWithMath(renderer=renderer).render(markdown)), "html.parser")
    for link in soup.select('a[href^="data:" i]'):
        link.unwrap()
    for formula in soup.select("span.formula"):
        math = typeset(formula.get_text(), "display" in formula.get_attribute_list("class"), notebook)
        formula.clear()
        formula.append(BeautifulSoup(math, "html.parser"))
    return str(soup)
