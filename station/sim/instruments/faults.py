"""The ways in which an instrument can be made to go wrong. Light enough for a command's help to import."""

FAULTS = (
    "reboot",  # connections drop and the state presets; it is back shortly
    "unplug",  # messages are lost and the state is kept; it is back shortly
    "silent",  # it obeys but does not answer, for longer than the timeout
    "slow",  # for a while every reply is late, though within the timeout
    "swapped",  # another serial number and another response, until cleared
    "late_reply",  # the next reply comes after the timeout
    "split_reply",  # the next reply comes in two parts
    "garbled_reply",  # the next reply starts with rubbish
    "sentinel",  # the next reading is 9.91E37
    "mute_generator",  # no RF and no complaint, until cleared
)

# These strike one kind of instrument, and only when they are asked for by name.
QUIRKS = (
    "alignment_due",  # an X-series or R&S analyzer wants an alignment, until it has had one
    "stall",  # the analyzer's next sweep takes 1-2 s longer
    "input_protection",  # an R&S analyzer disconnects its input, until told to connect it again
    "slow_fft",  # an analyzer works twenty times as long on each FFT, until cleared
    "crowded_commands",  # a Rigol supply answers a setting that follows another with an error, until cleared
)
