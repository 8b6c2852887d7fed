"""Runs a program under QEMU and exchanges bytes with it."""

from __future__ import annotations

import os
import select
import subprocess
import weakref

from .toolchain import EmulatorError, Image

_QEMU = (
    *("qemu-system-arm", "-M", "netduinoplus2", "-nodefaults", "-display", "none"),
    *("-semihosting-config", "enable=on,target=native"),
    # The clock advances by instructions alone, which makes the counts exact.
    *("-icount", "shift=0,sleep=off"),
)
_FAULT_STATUS = 70  # as in board.c


class Emulator:
    """A running program. `write` feeds its `board_read`, and `read` takes what it gave `board_write`."""

    def __init__(self, image: Image, timeout: float = 60.0) -> None:
        self._timeout = timeout
        pipe = subprocess.PIPE
        self._process = subprocess.Popen([*_QEMU, "-kernel", image.path], stdin=pipe, stdout=pipe, stderr=pipe)
        self._stop = weakref.finalize(self, _stop, self._process)

    def write(self, data: bytes) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(data)
            self._process.stdin.flush()
        except BrokenPipeError:
            raise self._ended() from None

    def read(self, count: int) -> bytes:
        """Exactly `count` bytes."""
        assert self._process.stdout
        output, data = self._process.stdout.fileno(), b""
        while len(data) < count:
            if not select.select([output], [], [], self._timeout)[0]:
                self.close()
                raise EmulatorError(f"the emulated program gave no answer in {self._timeout:g} s")
            if not (more := os.read(output, count - len(data))):
                raise self._ended()
            data += more
        return data

    def close(self) -> None:
        self._stop()

    def __enter__(self) -> Emulator:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ended(self) -> EmulatorError:
        _, errors = self._process.communicate()
        status = self._process.returncode
        cause = "a processor fault" if status == _FAULT_STATUS else f"status {status}"
        return EmulatorError(f"the emulated program ended with {cause} {errors.decode(errors='replace')}".strip())


def _stop(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        process.kill()
        process.communicate()
