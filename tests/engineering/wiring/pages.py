"""Making the page of `station wiring`, and reading it as an electrician would."""

import html
import re
from pathlib import Path
from xml.etree import ElementTree

from station.engineering.wiring.page import wiring_page
from station.settings.folder import rewrite, write_configuration
from station.settings.setup import load_setup

UNUSUAL = (Path(__file__).parent / "unusual.toml").read_text(encoding="utf-8")


def own_folder(folder, fixture_text):
    write_configuration(folder)
    (folder / "fixture.toml").write_text(fixture_text, encoding="utf-8")
    rewrite(folder / "station.toml", 'nest = "A"', "")
    return folder


class Page:
    def __init__(self, folder, language="en"):
        self.html = wiring_page(load_setup(folder), language)

    def table(self, name):
        [table] = re.findall(rf'(?s)<table id="{name}">(.*?)</table>', self.html)
        rows = (re.findall(r"(?s)<td.*?>(.*?)</td>", row) for row in table.split("<tr>")[2:])
        return [list(map(html.unescape, row)) for row in rows]

    @property
    def counts(self):
        return {name: int(count) for count, name, *_ in self.table("parts")}

    def labels(self, title):
        """The (x, y, text) of each in the first drawing under this title, in points and with y downwards."""
        svg = re.search(r"(?s)<svg.*?</svg>", self.html.split(f"<h2>{title}</h2>")[1])[0]
        texts = ElementTree.fromstring(svg).findall("{*}text")
        return [(float(each.get("x")), float(each.get("y")), "".join(each.itertext())) for each in texts]

    def row(self, title, label, above=15, below=30):
        """What stands beside a label."""
        labels = self.labels(title)
        [level] = (y for _, y, text in labels if text == label)
        return {text for _, y, text in labels if -above < y - level < below}

    def column(self, title, label):
        """What stands over and under a label, from the top."""
        labels = self.labels(title)
        [middle] = (x for x, _, text in labels if text == label)
        return [text for x, _, text in sorted(labels, key=lambda each: each[1]) if abs(x - middle) < 1]
