"""Turns the HTML of a built page, where every number and link is settled, into plain Markdown."""

import re
from collections.abc import Callable
from copy import copy
from textwrap import indent

from bs4 import Tag
from markdownify import MarkdownConverter

HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
# Entities where Jupyter would read a backslash and a bracket as the start of a formula.
ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "*_`|"}
    | {"<": "&lt;", "[": "&#91;", "]": "&#93;", "\\": "&#92;", "~": "&#126;"}
    | {"$": "<span>&#36;</span>"}
)


def classes(tag: Tag) -> set[str]:
    return set(tag.get_attribute_list("class"))


class Writer(MarkdownConverter):
    """Adds formulas, boxes and anchors to markdownify, which calls `convert_p` for a <p>, etc.

    `relink` gives the address that a link should have, or nothing to leave only its text.
    `targets` holds the ids that something links to.
    """

    def __init__(self, relink: Callable[[str], str], targets: set[str]) -> None:
        super().__init__(
            heading_style="atx",
            bullets="-",
            sub_symbol="<sub>",
            sup_symbol="<sup>",
            wrap=True,
            wrap_width=None,  # one line for each paragraph
            code_language_callback=_language,
        )
        self.relink, self.targets = relink, targets

    def anchor(self, *tags: Tag) -> str:
        return "".join(f'<a id="{tag["id"]}"></a>' for tag in tags if tag.get("id") in self.targets)

    def block(self, tag: Tag) -> str:
        return self.convert_soup(tag).strip()

    def line(self, tag: Tag) -> str:
        """What the tag holds, on one line."""
        contents = copy(tag)
        contents.name = "contents"  # which has no markup of its own
        return re.sub(r"[ \n]+", " ", self.block(contents))

    def escape(self, text: str, parent_tags: set[str]) -> str:
        return text.translate(ESCAPES)

    def convert_div(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        text = _displayed(tag) if "math" in classes(tag) else text.strip()
        text = "\n\n".join(filter(None, [self.anchor(tag), text]))
        text = indent(text, "> ", lambda _: True) if "admonition" in classes(tag) else text
        return f"\n\n{text}\n\n" if text else ""

    convert_section = convert_figure = convert_table = convert_div
    convert_details = convert_aside = convert_dd = convert_div

    def convert_dt(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        return self.convert_div(tag, f"**{self.line(tag)}**", parent_tags)

    convert_summary = convert_dt

    def convert_p(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        title = {"admonition-title", "rubric"} & classes(tag)
        return (self.convert_dt if title else self.convert_div)(tag, text, parent_tags)

    def convert_span(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        if "math" in classes(tag):
            return f"${_tex(tag)}$"
        if "caption-number" in classes(tag) and not tag.find_parent(class_="admonition-title"):
            return f"**{text.strip()}.** "
        return self.anchor(tag) + text

    def convert_a(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        if address := self.relink(str(tag.get("href", ""))):
            return f"[{text}]({address.replace('(', '%28').replace(')', '%29')})"
        return self.anchor(tag) + text

    def convert_img(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        return f"*{str(tag.get('alt', '')).translate(ESCAPES)}*"

    def convert_td(self, tag: Tag, text: str, parent_tags: set[str]) -> str:
        def without_bars(formula: re.Match[str]) -> str:
            return formula[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")

        text = re.sub(r"(?<!\\)\|", r"\\|", re.sub(r"\$[^$]+\$", without_bars, text))
        return super().convert_td(tag, text, parent_tags)  # type: ignore[misc]

    convert_th = convert_td
    convert_cite = MarkdownConverter.convert_em  # type: ignore[attr-defined]


def _language(code: Tag) -> str:
    language = re.search(r"highlight-(\w+)", str(code.find_parent(class_="notranslate")))
    return language[1] if language else ""


def _tex(formula: Tag) -> str:
    """The TeX on one line, so that it can stand in a quotation, a list or a table."""
    tex = "".join(formula.find_all(string=True, recursive=False)).strip()
    tex = tex[2:-2] if tex.startswith((r"\(", r"\[")) else tex
    return " ".join(re.sub(r"(?<!\\)%.*", "", tex).split())


def _displayed(formula: Tag) -> str:
    tex = _tex(formula)
    # Sphinx's own wrapping, which would number the formula a second time or is not needed.
    for wrapping in (
        r"\\begin{align}(.*)\\end{align}",
        r"\\begin{split} ?(\\begin{aligned}.*\\end{aligned}) ?\\end{split}",
    ):
        tex = inner[1] if (inner := re.fullmatch(wrapping, tex)) else tex
    if number := formula.select_one(".eqno"):
        tex += rf" \tag{{{number.get_text().strip('()#')}}}"
    return f"$${tex}$$"
