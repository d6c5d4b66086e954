import re

import pytest
from station.instruments.transcript import Transcript

from station.instruments.channel import Channel
from station.instruments.roles import InstrumentFault
from station.instruments.scpi_link import Link
from station.proving.contract.stand_in import Script
from tests.instruments.servers import block


def test_messages_replies_and_faults_are_logged_with_timings(serve, tmp_path):
    transcript = Transcript(tmp_path / "transcript.log")
    server = serve(Script("N9010B", {":TRAC?": block(b"\n" * 8), ":ODD?": b"\x1b\xff"}))
    link = Link(Channel("analyzer", server.settings(), transcript))
    with pytest.raises(InstrumentFault), link.channel:
        link.ask(":TRAC?", ":ODD?")
        link.ask(":NONSENSE?")
    transcript.close()
    lines = [line.split(maxsplit=2) for line in (tmp_path / "transcript.log").read_text().splitlines()]
    assert {role for _, role, _ in lines} == {"analyzer"}
    assert lines[1][2] == "> :TRAC?;:ODD?;:SYST:ERR?"
    assert re.fullmatch(r'< <block of 8 bytes>;\\x1b\\ufffd;\+0,"No error"  \[\d+\.\d ms\]', lines[2][2])
    assert lines[-1][2] == '! closed: it reports the error -113,"Undefined header".'


def test_rotation_bounds_its_size_and_keeps_the_newest(tmp_path):
    transcript = Transcript(tmp_path / "transcript.log", max_bytes=1000)
    for count in range(200):
        transcript.sent("supply", f":VOLT {count}")
    transcript.close()
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 3000
    assert (tmp_path / "transcript.log").read_text().endswith(":VOLT 199\n")


def test_a_file_that_cannot_be_written_costs_one_warning(tmp_path, caplog):
    transcript = Transcript(tmp_path / "absent" / "transcript.log")
    transcript.sent("supply", "*IDN?")
    transcript.sent("supply", "*CLS")
    assert len(caplog.records) == 1
