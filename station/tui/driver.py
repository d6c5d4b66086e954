"""Textual's terminal driver, made to survive bytes that are not UTF-8."""

import os
import select
import signal
from codecs import getincrementaldecoder

from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver


class TolerantDriver(LinuxDriver):
    def run_input_thread(self) -> None:
        """Textual's own loop decodes strictly, so one stray 0xFF would end the screen."""
        parser = XTermParser()
        decoder = getincrementaldecoder("utf-8")(errors="replace")
        while not self.exit_event.is_set():
            text = ""
            if select.select([self.fileno], [], [], 0.1)[0]:
                if not (data := self._read()):
                    os.kill(os.getpid(), signal.SIGHUP)  # the terminal has gone
                    return
                text = decoder.decode(data)
            for message in [*(parser.feed(text) if text else ()), *parser.tick()]:
                self.process_message(message)

    def _read(self) -> bytes:
        try:
            return os.read(self.fileno, 4096)
        except OSError:
            return b""
