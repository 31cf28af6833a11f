"""Decode an .hbwa file to a WAV of 32-bit floats, and print the SHA-256 of its integers."""

import argparse
import struct
import sys
from pathlib import Path

import numpy as np

from .decoder import decode
from .refusals import Refusal

IEEE_FLOAT = 3


def chunk(name: bytes, content: bytes) -> bytes:
    return name + struct.pack("<I", len(content)) + content


def float_wav(samples: np.ndarray, samplerate: int) -> bytes:
    frames, channels = samples.shape
    size = 4 * channels
    form = struct.pack("<HHIIHHH", IEEE_FLOAT, channels, samplerate, samplerate * size, size, 32, 0)
    chunks = chunk(b"fmt ", form) + chunk(b"fact", struct.pack("<I", frames))
    return chunk(b"RIFF", b"WAVE" + chunks + chunk(b"data", samples.astype("<f4").tobytes()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.reference_decoder", description=__doc__)
    parser.add_argument("source", metavar="IN.hbwa", type=Path)
    parser.add_argument("output", metavar="OUT.wav", type=Path)
    arguments = parser.parse_args()
    try:
        decoded = decode(arguments.source.read_bytes())
        samplerate = decoded.container.header.samplerate
        arguments.output.write_bytes(float_wav(decoded.samples, samplerate))
    except Refusal as refusal:
        sys.exit(f"{arguments.source}: {refusal.outcome}: {refusal}")
    except OSError as error:
        sys.exit(f"{error.filename or arguments.output}: {error.strerror}")
    print(decoded.integers)


if __name__ == "__main__":
    main()
