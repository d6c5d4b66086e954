import time
from datetime import UTC, datetime, timedelta

import pytest

from station.cli.filters import select
from station.standard.errors import UserError


@pytest.fixture
def in_beijing():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CST-8")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.usefixtures("in_beijing")
def test_times_are_local_and_a_date_is_its_whole_day():
    day = select(since="2026-03-02", until="2026-03-02").filter
    assert (day.since, day.until) == (
        datetime(2026, 3, 1, 16, tzinfo=UTC),
        datetime(2026, 3, 2, 16, tzinfo=UTC),
    )
    shift = select(since="2026-03-02 08:00", until="2026-03-02T08:00Z").filter
    assert (shift.since, shift.until) == (
        datetime(2026, 3, 2, tzinfo=UTC),
        datetime(2026, 3, 2, 8, tzinfo=UTC),
    )


def test_a_time_may_be_given_as_so_long_ago():
    before = datetime.now(UTC)
    assert before <= select(since="1.5h").filter.since + timedelta(minutes=90) <= datetime.now(UTC)


@pytest.mark.parametrize("text", ["yesterday", "", "21/12/2026", "2026-02-30", "99999999999d", "9999-12-31"])
def test_a_bad_time_is_refused_with_the_forms_that_work(text):
    with pytest.raises(UserError, match=r"--until .* is not a time\. Write 2026"):
        select(until=text)


def test_a_period_that_ends_before_it_starts_is_refused():
    with pytest.raises(UserError, match="is not before"):
        select(since="1h", until="2h")


def test_the_line_needs_its_address(tmp_path):
    with (
        pytest.raises(UserError, match=r"set `postgres` under \[store\]"),
        select(tmp_path, line=True).reader(),
    ):
        pass
