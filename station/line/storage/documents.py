"""The settings, limits, plans and calibrations that judge a run: kept whole, and each change audited."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from station.line.authors import owner_of
from station.measuring.calibration.calibration import Calibration
from station.measuring.calibration.file import calibration_path
from station.records.store.store import Store
from station.settings.setup import Setup, product_files
from station.settings.station import LineSettings, StationSettings

_MOST_CHANGES = 20
_MAY_HOLD_A_SECRET = (("store", "postgres"), ("mes", "check_url"), ("mes", "result_url"))


class _Document(NamedTuple):
    content: dict[str, Any]
    files: list[Path]  # that it may have come from


def keep_documents(
    store: Store, setup: Setup, calibrations: Mapping[str, Calibration]
) -> dict[tuple[str, str], str]:
    """The SHA-256 of each, by kind and name."""
    folder = setup.folder
    documents = {
        ("settings", "station"): _Document(_without_secrets(setup.station), [folder / "station.toml"]),
        ("settings", "fixture"): _Document(setup.fixture.model_dump(mode="json"), [folder / "fixture.toml"]),
    }
    for name, product in setup.products.items():
        documents["limits", name] = _Document(product.model_dump(mode="json"), product_files(folder))
    for name, plan in setup.plans.items():
        content = plan.model_dump(mode="json") | {
            "confirming_plan": plan.confirming and plan.confirming.model_dump(mode="json"),
            "uncertainty": setup.station.uncertainty.model_dump(mode="json"),
        }
        files = [folder / f"plans/{each}.toml" for each in (name, plan.confirm_with) if each]
        documents["plan", name] = _Document(content, [*files, folder / "station.toml"])
    for nest, calibration in calibrations.items():
        content = calibration.model_dump(mode="json")
        documents["calibration", nest] = _Document(content, [calibration_path(folder, nest)])
    return {key: _keep(store, *key, document) for key, document in documents.items()}


def _without_secrets(station: StationSettings) -> dict[str, Any]:
    content = station.model_dump(mode="json")
    for table, key in _MAY_HOLD_A_SECRET:
        if content[table] and content[table][key]:
            content[table][key] = "set"
    return content


def _keep(store: Store, kind: str, name: str, document: _Document) -> str:
    content, key = document.content, f"{kind}.{name}"
    text = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
    document_id, before = store.keep(text), store.recall(key)
    if before == text:
        return document_id
    if kind == "calibration":
        changes = [f"made at {content['made_at']}"]
    elif before:
        changes = list(_changes(json.loads(before), content))
    else:  # a rule of the line that is off from the start must show too
        usual = content | {"line": LineSettings().model_dump(mode="json")} if "line" in content else content
        changes = ["first use", *_changes(usual, content)]
    if kind != "settings" and len(changes) > _MOST_CHANGES:
        changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
    store.audit(f"{kind} changed", owner_of(document.files), f"{name}: {'; '.join(changes)} ({document_id})")
    store.remember(key, text)
    return document_id


def _changes(before: object, after: object, place: str = "") -> Iterator[str]:
    if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
        before, after = dict(enumerate(before, 1)), dict(enumerate(after, 1))
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from _changes(before.get(key), after.get(key), f"{place}.{key}")
    elif before != after:
        yield f"{place[1:]} from {json.dumps(before)[:80]} to {json.dumps(after)[:80]}"
