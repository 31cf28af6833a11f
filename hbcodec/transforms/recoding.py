"""Coding the samples that a transform has made."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hbcodec.encoder.recipe import QUALITY_RATES
from hbcodec.encoder.settings import DEFAULT_QUALITY, Settings
from hbcodec.encoder.stream import PacketEncoder
from hbcodec.format.packets import Header, Kind, Packet
from hbcodec.metadata import Metadata
from hbcodec.transforms.clip import Clip
from hbcodec.transforms.edit import Edit

_LOWEST_QUALITY = 5  # under this, a second coding would add much to the faults of the first


def recoded(
    sources: Sequence[Clip],
    header: Header,
    metadata: Metadata,
    frames: int,
    blocks: Iterable[NDArray[np.floating]],
    onsets: Sequence[int] | None = None,
) -> Edit:
    """`blocks` at a quality that suits the sources. Given `onsets` replace the encoder's own."""

    def packets() -> Iterator[Packet]:
        settings = Settings(quality=max(map(_quality, sources)))
        encoder = PacketEncoder(header, settings, metadata.loops)
        for block in blocks:
            yield from encoder.feed(block.astype(np.float32, copy=False))
        yield from encoder.finish()

    if onsets is None:
        return Edit(header, metadata, frames, packets())
    return Edit(header, metadata, frames, (_with_onsets(packet, onsets) for packet in packets()))


def _quality(clip: Clip) -> float:
    """A step finer than the clip seems to have been coded, judged by coding a part of it again.

    Its bitrate alone says little: a plain note needs a tenth of what a mix does.
    """
    coded = (packet for packet in clip.packets() if packet.kind in (Kind.HARMONIC, Kind.SPECTRAL))
    if (largest := max(coded, key=lambda packet: len(packet.body), default=None)) is None:
        return DEFAULT_QUALITY
    samples = clip.samples(max(largest.first, 0), min(largest.stop, clip.frames))
    encoder = PacketEncoder(clip.header, Settings(quality=DEFAULT_QUALITY, transients="coded"))
    again = sum(len(packet.body) for packet in encoder.feed(samples) + encoder.finish())
    own = len(largest.body) * len(samples) / largest.span
    qualities, rates = range(len(QUALITY_RATES)), np.log(QUALITY_RATES)
    rate = np.interp(DEFAULT_QUALITY, qualities, rates) + math.log((own + 1) / (again + 1))
    return float(np.clip(np.interp(rate, rates, qualities) + 1, _LOWEST_QUALITY, qualities[-1]))


def _with_onsets(packet: Packet, onsets: Sequence[int]) -> Packet:
    if packet.kind == Kind.SEAM:
        return packet
    low, high = (bisect.bisect_left(onsets, packet.start + at) for at in (0, packet.length))
    return replace(packet, onsets=tuple(onset - packet.start for onset in onsets[low:high]))
