"""The analyzer's parts that wear out. Their cycles belong to one analyzer, and leave the bench with it."""

ATTENUATOR = "analyzer.attenuator"
PREAMPLIFIER = "analyzer.preamplifier"


def counter_name(part: str, analyzer: str | None) -> str:
    return part if analyzer is None else f"{part} of {analyzer}"


def part_and_analyzer(counter: str) -> tuple[str, str | None]:
    part, _, analyzer = counter.partition(" of ")
    return (part, analyzer) if part in (ATTENUATOR, PREAMPLIFIER) else (counter, None)
