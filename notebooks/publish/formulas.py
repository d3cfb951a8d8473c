"""Typeset LaTeX as MathML, by the library math-core."""

import functools
import html
import re
from pathlib import Path

from math_core import LatexError, LatexToMathML

from messages import warn

NUMBERED = re.compile(r"\\begin\{(equation|align|alignat|gather|multline)\*?\}")


@functools.cache
def converter(notebook: Path) -> LatexToMathML:
    """Return the notebook's own converter, which remembers its macros and counts its equations."""
    return LatexToMathML(
        macros={"mbox": r"\text{#1}"}, global_group=True, allow_unreliable_rendering=True, fancy_error=False
    )


def typeset(latex: str, display: bool, notebook: Path) -> str:
    """Return MathML, or with a warning the formula as it was typed."""
    # Jupyter takes a \tag in any display, as LaTeX does in equation*. The library lacks split, which is set as aligned.
    source = re.sub(r"(\\begin|\\end)\{split\}", r"\1{aligned}", latex)
    if r"\tag" in source and not NUMBERED.search(source):
        source = rf"\begin{{equation*}}{source}\end{{equation*}}"

    try:
        return converter(notebook).convert_with_global_state(source, displaystyle=display)
    except LatexError as error:
        warn(f"{notebook}: the formula {latex} is shown as it was typed: {str(error).partition(': ')[2]}")
        return f"<code>{html.escape(latex)}</code>"
