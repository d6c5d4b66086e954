import re

import pytest

from station import transcript
from station.instruments.channel import Channel
from station.instruments.roles import InstrumentFault
from station.instruments.scpi_link import Link
from station.proving.contract.stand_in import Script
from tests.instruments.servers import block


def test_messages_replies_and_faults_are_written_with_timings_though_the_work_fails(serve, tmp_path):
    server = serve(Script("N9010B", {":TRAC?": block(b"\n" * 8), ":ODD?": b"\x1b\xff"}))
    with pytest.raises(InstrumentFault), transcript.written_in(tmp_path):
        link = Link(Channel("analyzer", server.settings()))
        with link.channel:
            link.ask(":TRAC?", ":ODD?")
            link.ask(":NONSENSE?")
    lines = [line.split(maxsplit=2) for line in (tmp_path / "transcript.log").read_text().splitlines()]
    assert {role for _, role, _ in lines} == {"analyzer"}
    assert lines[1][2] == "> :TRAC?;:ODD?;:SYST:ERR?"
    assert re.fullmatch(r'< <block of 8 bytes>;\\x1b\\ufffd;\+0,"No error"  \[\d+\.\d ms\]', lines[2][2])
    assert lines[-1][2] == '! closed: it reports the error -113,"Undefined header".'


def test_its_size_is_bounded_and_it_keeps_the_newest_of_what_it_listened_to(monkeypatch):
    monkeypatch.setattr(transcript, "MOST_BYTES", 3000)
    with transcript.listening() as heard:
        for count in range(200):
            transcript.note("supply", ">", f":VOLT {count}")
    transcript.note("supply", ">", "*CLS")
    assert len(heard.text()) <= 3000
    assert heard.text().endswith(":VOLT 199\n")
