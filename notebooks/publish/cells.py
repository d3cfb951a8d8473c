"""Turn a notebook's cells and their stored outputs into HTML."""

import base64
import html
from pathlib import Path

from nbconvert.filters.ansi import strip_ansi
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import TextLexer, get_lexer_by_name
from pygments.util import ClassNotFound

import prose
from messages import warn


def colours() -> str:
    """Return the style sheet for code."""
    light = HtmlFormatter(style="default").get_token_style_defs(".highlight")
    dark = HtmlFormatter(style="github-dark").get_token_style_defs(".highlight")
    return "".join(
        f"@media {query} {{\n" + "\n".join(rules) + "\n}\n"
        for query, rules in (("not (prefers-color-scheme: dark)", light), ("(prefers-color-scheme: dark)", dark))
    )


def plain(text: str) -> str:
    return f"<pre>{html.escape(strip_ansi(text))}</pre>"


def image(kind: str, encoded: str) -> str:
    return f'<img alt="The output of the cell above" src="data:{kind};base64,{html.escape(encoded)}">'


def render_output(output: NotebookNode, path: Path) -> str:
    if output.output_type == "stream":
        return plain(output.text)
    if output.output_type == "error":
        warn(f"{path} holds an error, which its page shows.")
        return plain("\n".join(output.traceback) or output.evalue)
    data = output.data
    if "text/html" in data:
        return str(data["text/html"])
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return prose.render(data[kind], path)
    if "image/svg+xml" in data:
        return image("image/svg+xml", base64.b64encode(data["image/svg+xml"].encode()).decode())
    for kind in ("image/png", "image/jpeg", "image/gif"):
        if kind in data:
            return image(kind, data[kind])
    if data and "text/plain" not in data:
        warn(f"{path} has an output of type {', '.join(data)}, which is left out.")
    return plain(data.get("text/plain", ""))


def render_code(cell: NotebookNode, language: str, path: Path) -> str:
    try:
        lexer = get_lexer_by_name(language)
    except ClassNotFound:
        lexer = TextLexer()
    code = str(highlight(cell.source, lexer, HtmlFormatter()))
    if "display.New(" in cell.source and not cell.outputs:
        return f"<details><summary>The set-up cell</summary>{code}</details>"
    return code + "".join(f'<div class="output">{render_output(output, path)}</div>' for output in cell.outputs)


def render(notebook: NotebookNode, path: Path) -> str:
    language = notebook.metadata.get("kernelspec", {}).get("language", "text")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if code and not any(cell.outputs for cell in code):
        warn(f"{path} has no stored outputs. Run it first, with notebooks/start --run.")
    parts = []
    for cell in notebook.cells:
        if not cell.source.strip():
            continue
        if cell.cell_type == "markdown":
            parts.append(prose.render(cell.source, path, cell.get("attachments")))
        elif cell.cell_type == "code":
            parts.append(render_code(cell, language, path))
        else:
            parts.append(plain(cell.source))
    return "\n".join(parts)
