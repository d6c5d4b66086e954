"""A report as its reader sees it."""

import re
from html import unescape

MARKUP = '</style><b id="x">{{7*7}}&'


def words(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def rows(html, element_id):
    """The text of each body cell, row by row, of the table or section with this id."""
    part = re.search(rf'<(table|section) id="{element_id}".*?</\1>', html, re.DOTALL)[0]
    found = (re.findall(r"<td.*?</td>", row, re.DOTALL) for row in part.split("<tr"))
    return [[words(cell) for cell in cells] for cells in found if cells]


def table_1(html):
    return {cells[1]: cells for cells in rows(html, "table1")}


def notices(html):
    return " ".join(map(words, re.findall(r'<p class="notice.*?</p>', html, re.DOTALL)))
