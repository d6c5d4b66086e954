"""Rohde & Schwarz SMB100A, and the SMA, SMB and SMC models that share its commands."""

from station.instruments import replies
from station.instruments.generators.base import ScpiGenerator
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault

NO_REFERENCE = 50  # "Extern reference out of range or disconnected"


class RsSmb(ScpiGenerator):
    name = "rs-smb"
    models = r"SM[ABC]V?100[AB]"
    preset = (":MOD:STAT OFF", ":FREQ:MODE CW")
    level_query = ":OUTP:PROT:TRIP?"
    lock_query = ":SYST:SERR?"  # the errors that last: its status registers do not show them

    def is_unlocked(self, answer: Field) -> bool:
        code = replies.error_code(answer)
        if code not in (0, NO_REFERENCE):
            raise InstrumentFault("it reports the error {error}.", error=answer)
        return code == NO_REFERENCE
