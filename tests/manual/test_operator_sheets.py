"""The operator's sheets quote the screen, and each prints on one side."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SHEETS = ROOT / "docs/operator"
BLOCK_LETTERS = {"READY", "LOAD", "WAIT", "TESTING", "OFFLINE"}  # not translated, so not in the catalogue


def messages(language):
    entry = "msgid" if language == "en" else "msgstr"
    catalogues = "".join(each.read_text(encoding="utf-8") for each in (ROOT / "station").rglob("zh.po"))
    texts = re.findall(rf'(?m)^{entry} ((?:".*"\n)+)', catalogues)
    return [re.sub(r'"\n"?', "", text[1:]) for text in texts]


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_words_in_bold_are_the_screen_s(language):
    quoted = set(re.findall(r"\*\*(.+?)\*\*", (SHEETS / f"{language}.md").read_text(encoding="utf-8")))
    known = messages(language)
    assert quoted
    for words in quoted - BLOCK_LETTERS:
        pattern = r" ?\{\w+\} ?".join(re.escape(part.strip()) for part in words.split("…"))
        assert any(re.search(pattern, message) for message in known), words


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
@pytest.mark.parametrize("language", ["en", "zh"])
def test_a_sheet_prints_on_one_a4_side(language, tmp_path):
    page, pdf = tmp_path / "sheet.html", tmp_path / "sheet.pdf"
    page.write_bytes(subprocess.check_output([sys.executable, SHEETS / "sheet.py", language]))
    options = ["--headless", "--no-sandbox", "--disable-background-networking", f"--user-data-dir={tmp_path}"]
    subprocess.run(["chromium", *options, f"--print-to-pdf={pdf}", page], check=True, timeout=120)
    [size] = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf.read_bytes())
    assert [float(points) for points in size] == pytest.approx([595, 842], abs=1)
