import runpy
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def test_the_recommended_fixture_s_page_and_drawings_are_fresh():
    fresh = runpy.run_path(str(DOCS / "draw_wiring.py"))["files"]()
    kept = [DOCS / "test-engineer/wiring.md", *(DOCS / "images/wiring").iterdir()]
    stored = {path.relative_to(DOCS).as_posix(): path.read_text(encoding="utf-8") for path in kept}
    stale = [name for name in fresh | stored if fresh.get(name) != stored.get(name)]
    assert stale == [], "Run `make drawings`."
