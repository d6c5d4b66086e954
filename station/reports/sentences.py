"""The type tests' sentences in Chinese. The rest of a report's wording is in its templates."""

from station.standard.words import Words

TYPE_TESTS_ZH = {
    "{serial} at {conditions} on {date}: {verdict} (plan {plan}, run {run})": (
        "{serial}，{conditions}，{date}：{verdict}（方案 {plan}，记录 {run}）"
    ),
    "passed": "合格",
    "failed": "不合格",
    "An LO reading at {temperature} °C.": "{temperature} °C 时的本振读数。",
    "An LO reading at 23 ± 5 °C, and another 30 days later.": "23 ± 5 °C 时的本振读数，及 30 天后的读数。",
    "An LO reading after {date}.": "{date} 之后的本振读数。",
    "{serial}: {runs} runs over {days} days, from {coldest} to {hottest} °C. "
    "The LO moved {departure} kHz at most, at {temperature} °C (run {run}).": (
        "{serial}：{days} 天内测量 {runs} 次，{coldest} ~ {hottest} °C。"
        "本振最大变化 {departure} kHz，出现于 {temperature} °C（记录 {run}）。"
    ),
    "That is already outside ±30 kHz: this study cannot pass.": "已超出 ±30 kHz，本次试验不可能合格。",
    "A passing run at 95 % relative humidity.": "相对湿度 95 % 时的合格测试。",
    "A passing run at {temperature} °C.": "{temperature} °C 时的合格测试。",
    "Runs that verify nothing, since the clock was not synchronised: {count}.": (
        "另有 {count} 次测试因时钟未同步，不能作为验证依据。"
    ),
}


def in_chinese(words: Words) -> str:
    values = {
        name: in_chinese(value) if isinstance(value, Words) else value for name, value in words.values.items()
    }
    return TYPE_TESTS_ZH[words.template].format_map(values)
