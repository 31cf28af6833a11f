"""What every packet has round its payload, and how packets are found in a run of bytes."""

import zlib
from typing import NamedTuple

from hbcodec.errors import MalformedError
from hbcodec.format.checksum import CHECKSUM_SIZE, is_sealed, seal
from hbcodec.format.fields import Cursor, number
from hbcodec.format.limits import MAX_PACKET_BYTES

SYNC = 0xB7
COUNTER_MODULUS = 16

# The kinds after those of packets.Kind. Later versions may use 8 to 15.
METADATA = 5
INDEX = 6
END = 7
FIRST_SKIPPABLE = 12

_SIZE_BYTES = 4
# False sync marks can each claim a long packet. Random damage wastes about 4 bytes a byte.
_WASTE = 4 * MAX_PACKET_BYTES
_WASTE_PER_BYTE = 16


class Framed(NamedTuple):
    """A packet of any kind with a good checksum: `size` bytes, at `offset` in the file."""

    kind: int
    counter: int
    payload: bytes
    offset: int
    size: int


def wrap(kind: int, counter: int, payload: bytes) -> bytes:
    head = bytes([SYNC, kind << 4 | counter % COUNTER_MODULUS]) + number(len(payload))
    return seal(head + bytes([_head_check(head)]) + payload)


def wrapped_size(payload_size: int) -> int:
    return 3 + len(number(payload_size)) + payload_size + CHECKSUM_SIZE


def _head_check(head: bytes | bytearray) -> int:
    """Guards the size, so that a reader seldom waits for a packet that does not exist."""
    return zlib.crc32(head) & 0xFF


class Scanner:
    """Takes bytes in pieces and gives the packets in them. It passes over all else."""

    def __init__(self, offset: int = 0) -> None:
        self.offset = offset  # of the first byte not yet given or passed over
        self._buffer = bytearray()
        self._spare_work = _WASTE

    def feed(self, data: bytes) -> None:
        self._buffer += data
        self._spare_work += _WASTE_PER_BYTE * len(data)

    def next(self, *, final: bool = False) -> Framed | None:
        """The next packet, or None when it takes more bytes. `final` says that none will come."""
        buffer = self._buffer
        while (mark := buffer.find(SYNC)) >= 0:
            self._drop(mark)
            head_size, size = self._measure()
            if size > len(buffer):
                if not final:
                    return None
            elif size and self._holds(size):
                payload = bytes(buffer[head_size : size - CHECKSUM_SIZE])
                framed = Framed(buffer[1] >> 4, buffer[1] & 15, payload, self.offset, size)
                self._drop(size)
                return framed
            self._drop(1)
        self._drop(len(buffer))
        return None

    def _measure(self) -> tuple[int, int]:
        """The sizes of the head and the whole packet at the sync mark. Both are 0 if it is none."""
        buffer = self._buffer
        for last in range(2, 2 + _SIZE_BYTES):
            if last + 1 >= len(buffer):
                return 0, len(buffer) + 1
            if buffer[last] < 0x80:
                if buffer[last + 1] != _head_check(buffer[: last + 1]):
                    break
                payload_size = Cursor(bytes(buffer[2 : last + 1])).number()
                if payload_size > MAX_PACKET_BYTES:
                    break
                return last + 2, last + 2 + payload_size + CHECKSUM_SIZE
        return 0, 0

    def _holds(self, size: int) -> bool:
        if is_sealed(memoryview(self._buffer)[:size]):
            return True
        self._spare_work -= size
        if self._spare_work < 0:
            raise MalformedError(f"too much is damaged to find a packet, at byte {self.offset}")
        return False

    def _drop(self, count: int) -> None:
        del self._buffer[:count]
        self.offset += count
