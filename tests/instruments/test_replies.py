import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.instruments import replies
from station.instruments.roles import InstrumentFault
from tests.instruments.servers import block

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)

texts = st.sampled_from(["1", "-1.5E+01", "EXT", '-231,"Data questionable;Input Overload"', '"a ""b;"" c"'])


@seeded
@given(st.lists(texts | st.binary(max_size=20), min_size=1, max_size=5), st.binary(max_size=5))
def test_a_reply_is_split_only_once_it_is_whole(fields, rest):
    reply = (
        b";".join(block(field) if isinstance(field, bytes) else field.encode() for field in fields) + b"\n"
    )
    assert all(replies.split(reply[:end]) is None for end in range(len(reply)))
    assert replies.split(reply + rest) == (fields, rest)


@seeded
@given(st.binary() | st.text('#0123456789;",.eE-+\n\0').map(str.encode))
def test_any_bytes_give_a_finite_number_or_a_fault(data):
    try:
        fields, _ = replies.split(data + b"\n") or ([], b"")
        values = [replies.numbers(field, 1)[0] for field in fields]
    except InstrumentFault:
        return
    assert all(abs(value) < 9e37 for value in values)


@pytest.mark.parametrize(
    "text",
    ["9.91E37", "+9.91000E+37", "-9.9E37", "nan", "inf", "1e999", "", "1_0", "1 2", "-", "1.2.3", "\ufffd1"],
)
def test_what_is_not_a_reading_is_refused(text):
    with pytest.raises(InstrumentFault):
        replies.number(text)
    with pytest.raises(InstrumentFault):
        replies.numbers(f"1,{text},3", 3)


@pytest.mark.parametrize("value", [9.91e37, np.nan, np.inf, -np.inf])
def test_a_block_with_one_bad_value_is_refused(value):
    with pytest.raises(InstrumentFault, match="not a number"):
        replies.numbers(np.array([-50, value], "<f4").tobytes(), 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("place", [0, 100, 200])
def test_a_signalling_nan_anywhere_in_a_trace_is_refused(place):
    bits = np.full(201, -50, "<f4").view("<u4")
    bits[place] = 0x7F800001
    with pytest.raises(InstrumentFault, match="not a number"):
        replies.numbers(bits.tobytes(), 201)


@pytest.mark.parametrize("reply", [b"#12abc\n", b"#12ab#12cd\n", b"#2x1ab\n"])
def test_a_block_that_is_not_as_long_as_it_says_is_refused(reply):
    with pytest.raises(InstrumentFault, match="makes no sense"):
        replies.split(reply)


@pytest.mark.parametrize("field", ["1,2", "1,2,3,4", bytes(8), bytes(13)])
def test_a_wrong_count_is_refused(field):
    with pytest.raises(InstrumentFault):
        replies.numbers(field, 3)


def test_the_spellings_of_real_instruments_are_read():
    assert replies.numbers("-70.5, -71,-72,", 3).tolist() == [-70.5, -71, -72]
    assert replies.whole("+1.10000000E+001") == 11
    assert [replies.flag(text) for text in ("1", "+0", "ON", "off", "YES", "NO")] == [True, False] * 3
    entries = ('+0,"No error"', "0, No error", "No error", '-113,"Undefined header"', "1,2", "1")
    assert [replies.error_code(entry) for entry in entries] == [0, 0, 0, -113, None, None]
