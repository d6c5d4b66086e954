"""Why a point has no value, in Chinese. A record keeps such a note as finished English text."""

from station.standard.words import read_back

NOTES_ZH = {
    "the run ended first": "测试已提前结束",
    "no reading": "无读数",
    "no output": "无输出",
    "not a number": "读数无效",
    "only a bound could be measured": "仅测得界限值",
    "the bench has no {part}": "测试台缺少 {part}",
    "the fixture has no route {route}": "夹具缺少通路 {route}",
    "{role} does not reach {mhz} MHz": "{role} 达不到 {mhz} MHz",
    "no loss file covers the {port} at {mhz} MHz": "衰减文件未覆盖 {port} 端的 {mhz} MHz",
}


def note_in_chinese(note: str) -> str:
    words = read_back(note, NOTES_ZH)
    return NOTES_ZH[words.template].format_map(words.values) if words else note
