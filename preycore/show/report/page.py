"""The report's HTML. A `str` is always shown as text; only `Html` is markup."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

import matplotlib

from preycore.show.report.typeset import GLYPH_WIDTH, Box, typeset
from preycore.show.table import Table, as_maths, as_text

_FONTS = {"normal": "STIXGeneral.ttf", "italic": "STIXGeneralItalic.ttf"}
_PHONE = 20  # ems: anything wider may have to scroll
_WIDEST_CELL = 14  # ems: a longer formula wraps


class Html(str):
    """Finished markup."""


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Html]


def inline(*parts: object) -> Html:
    """Run together text, markup, and anything that a table's cell may hold."""
    return Html("".join(_cell(part).html for part in parts))


def element(tag: str, *parts: object) -> Html:
    return Html(f"<{tag}>{inline(*parts)}</{tag}>")


def paragraph(*parts: object) -> Html:
    return element("p", *parts)


def notice(*parts: object) -> Html:
    return Html(f'<p class="notice">{inline(*parts)}</p>')


def bullets(items: Iterable[object]) -> Html:
    return element("ul", *(element("li", item) for item in items))


def listed(items: Iterable[object], last: str = "and") -> Html:
    """Write "a, b and c"."""
    *others, final = map(inline, items)
    return Html(f"{', '.join(others)} {last} {final}" if others else final)


def maths(tex: str) -> Html:
    return Html(typeset(tex).html)


def formula(*texs: str) -> Html:
    """Display formulas, side by side while they fit."""
    boxes = [typeset(tex) for tex in texs]
    rigid = [box.width for box, tex in zip(boxes, texs, strict=True) if r"\begin" in tex]
    html = " ".join(box.html for box in boxes)
    return _wide("div", f' class="formula">{html}', max(rigid, default=0) + 2)


def system(texs: Iterable[str]) -> Html:
    """Display equations one under another, flush left."""
    lines = "".join(f"<div>{maths(tex)}</div>" for tex in texs)
    return Html(f'<div class="wide" tabindex="0"><div class="system">{lines}</div></div>')


def table(content: Table) -> Html:
    header, *rows = (
        [_cell(cell, content.digits) for cell in row] for row in (content.header, *content.rows)
    )
    head = "".join(f'<th scope="col">{c.html}</th>' if c.html else "<td></td>" for c in header)
    body = "".join(f"<tr>{''.join(f'<td>{c.html}</td>' for c in row)}</tr>" for row in rows)
    columns = zip(header, *rows, strict=True)
    width = sum(max(cell.width for cell in column) + 1.2 for column in columns)
    return _wide("table", f"><thead><tr>{head}</tr></thead><tbody>{body}</tbody>", width)


def _wide(tag: str, rest: str, width: float) -> Html:
    focus = ' tabindex="0"' * (width > _PHONE)  # so that a keyboard can scroll it
    return Html(f'<div class="wide"{focus}><{tag} style="--width:{width:.0f}"{rest}</{tag}></div>')


def _cell(cell: object, digits: int = 4) -> Box:
    """Typeset a cell. The width is that of its widest part that should not be broken."""
    if isinstance(cell, Html):
        return Box(cell, 0)
    text = as_text(cell)
    if text is not None:
        return Box(escape(text), GLYPH_WIDTH * max(map(len, text.split()), default=0))
    if isinstance(cell, list):
        boxes = [_cell(part, digits) for part in cell]
        return Box(", ".join(b.html for b in boxes), max((b.width for b in boxes), default=0))
    box = typeset(as_maths(cell, digits).tex)
    return Box(box.html, min(box.width, _WIDEST_CELL))


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _styles() -> str:
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    faces = [
        f'@font-face {{ font-family: "Report Serif"; font-style: {style}; '
        f"src: url({data_url('font/ttf', (fonts / name).read_bytes())}); }}"
        for style, name in _FONTS.items()
    ]
    sheets = [Path(__file__).with_name(name) for name in ("page.css", "maths.css")]
    return "\n".join([*(sheet.read_text(encoding="utf-8") for sheet in sheets), *faces])


def document(title: str, description: str, sections: Sequence[Section]) -> str:
    """The whole page. The first section stands above the table of contents."""
    first, *others = (
        f'<section id="{section.anchor}">\n{element("h2", section.title)}\n'
        + "\n".join(section.blocks)
        + "\n</section>\n"
        for section in sections
    )
    links = "".join(f'<li><a href="#{s.anchor}">{escape(s.title)}</a></li>' for s in sections[1:])
    return f"""<!DOCTYPE html>
<html lang="en-GB">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
{element("title", title)}
<style>
{_styles()}
</style>
</head>
<body>
<header>{element("h1", title)}{paragraph(description) if description else ""}</header>
<main>
{first}<nav aria-label="Contents"><ol>{links}</ol></nav>
{"".join(others)}</main>
</body>
</html>
"""
