"""The limits, plans and calibrations that judge a run: kept whole, and each change of them audited."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from station.measuring.calibration.calibration import Calibration
from station.records.store.store import Store
from station.settings.setup import Setup

_MOST_CHANGES = 20


def keep_documents(
    store: Store, setup: Setup, calibrations: Mapping[str, Calibration]
) -> dict[tuple[str, str], str]:
    """The SHA-256 of each, by kind and name."""
    documents = {
        ("limits", name): product.model_dump(mode="json") for name, product in setup.products.items()
    }
    for name, plan in setup.plans.items():
        documents["plan", name] = plan.model_dump(mode="json") | {
            "confirming_plan": plan.confirming and plan.confirming.model_dump(mode="json"),
            "uncertainty": setup.station.uncertainty.model_dump(mode="json"),
        }
    for nest, calibration in calibrations.items():
        documents["calibration", nest] = calibration.model_dump(mode="json")
    return {key: _keep(store, *key, document) for key, document in documents.items()}


def _keep(store: Store, kind: str, name: str, document: dict[str, Any]) -> str:
    text, key = json.dumps(document, ensure_ascii=False, separators=(",", ":")), f"{kind}.{name}"
    document_id, before = store.keep(text), store.recall(key)
    if before != text:
        if kind == "calibration":
            changes = [f"made at {document['made_at']}"]
        else:
            changes = (
                list(_changes(json.loads(before), document))[:_MOST_CHANGES] if before else ["first use"]
            )
        store.audit(f"{kind} changed", None, f"{name}: {'; '.join(changes)} ({document_id})")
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
