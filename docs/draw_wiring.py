"""Write the manual's page of the recommended fixture, and its drawings: python docs/draw_wiring.py docs"""

import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Template

from station.engineering.wiring.page import contents
from station.settings.folder import write_configuration
from station.settings.setup import load_setup
from station.settings.shipped_fixtures import USUAL_FIXTURE

PAGE = """\
<!-- `make drawings` writes this page. -->
# Parts and wiring of `{{ fixture }}`

This is what [`station wiring`](fixture.md#parts-and-drawings) gives for the recommended fixture,
with the shipped product and plans. **These circuits have not been built.**
Only the main figures of an example were looked up, so check its data sheet before you order it.

## Instruments

You need each only once. Of its rows, take the widest range that your plans ask for.
Choose among [the models that have a driver](instruments.md#drivers).
A bench for `screen-small` needs no second generator or network analyzer,
once [`golden` is cut down](bring-up.md#on-a-real-bench).

| Instrument | MHz | Needs | For the plans |
|---|---|---|---|
{% for each in instruments %}
| {{ terms[each.role] }} | {{ "%g–%g" % each.range_mhz if each.range_mhz }} \
| {{ each.options | join("; ") }} | `{{ each.plans | join("`, `") }}` |
{% endfor %}

## Parts

| Count | Part | Specification | Example |
|---|---|---|---|
{% for line in parts %}
| {{ line | join(" | ") }} |
{% endfor %}
{% for sheet in sheets %}

## {{ sheet.title }}

{{ sheet.note }}
{% for image in images[sheet] %}

![{{ sheet.title }}](../{{ image }})
{% endfor %}
{% endfor %}
"""


def files() -> dict[str, str]:
    with TemporaryDirectory() as folder:
        write_configuration(Path(folder))
        values = contents(load_setup(Path(folder)), "en")
    found, images = {}, {}
    for sheet in values["sheets"]:
        for number, svg in enumerate(sheet.svgs(), 1):
            name = f"images/wiring/{str(sheet.title).lower().replace(' ', '-')}-{number}.svg"
            images.setdefault(sheet, []).append(name)
            # Rounded, since the last digits differ between machines.
            found[name] = re.sub(r"-?\d+\.\d{3,}(e-\d+)?", _rounded, svg) + "\n"
    page = Template(PAGE, trim_blocks=True).render(values, fixture=USUAL_FIXTURE, images=images)
    return found | {"test-engineer/wiring.md": page}


def _rounded(number: re.Match[str]) -> str:
    return f"{round(float(number[0]) + 1e-6, 2):g}"


if __name__ == "__main__":
    for name, text in files().items():
        path = Path(sys.argv[1], name)
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
