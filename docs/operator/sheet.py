"""Write an operator's sheet as a page that prints on one A4 side: python sheet.py en > sheet.html"""

import argparse
import sys
from pathlib import Path

from markdown_it import MarkdownIt  # comes with rich

STYLE = """
@page { size: A4; margin: 12mm }
body { font: 9pt/1.25 sans-serif; margin: 0 }
h1 { font-size: 16pt; margin: 0 }
h2 { font-size: 12pt; margin: 2.5mm 0 1mm }
p, ol { margin: 1mm 0 }
table { border-collapse: collapse; width: 100% }
th, td { border: 0.2mm solid #777; padding: 0.5mm 1.5mm; text-align: left; vertical-align: top }
th { background: #eee }
"""

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("language", choices=["en", "zh"])
language = parser.parse_args().language
text = Path(__file__).with_name(f"{language}.md").read_text(encoding="utf-8")
body = MarkdownIt().enable("table").render(text)
page = f'<!doctype html><html lang="{language}"><meta charset="utf-8"><style>{STYLE}</style>{body}</html>'
sys.stdout.buffer.write(page.encode())
