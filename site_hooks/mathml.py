"""Turn formulas into MathML while the site is built, so that they need no script and no network."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: Any) -> str:
    """MkDocs hook: replace what the arithmatex extension has marked."""

    def mathml(match: re.Match[str]) -> str:
        tag, latex = match.groups()
        formula = convert(html.unescape(latex), display="block" if tag == "div" else "inline")
        return f'<{tag} class="formula">{formula}</{tag}>'

    return _FORMULA.sub(mathml, content)
