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
    """The default, or more for a clip whose bitrate shows that it was coded more finely."""
    size = frames = 0
    for packet in clip.packets():
        if packet.kind in (Kind.HARMONIC, Kind.SPECTRAL):
            size, frames = size + len(packet.body), frames + packet.length
    rate = 8 * size * clip.samplerate / (1000 * clip.channels * frames) if frames else 1
    quality = np.interp(math.log(rate), np.log(QUALITY_RATES), range(len(QUALITY_RATES)))
    return max(float(quality), DEFAULT_QUALITY)


def _with_onsets(packet: Packet, onsets: Sequence[int]) -> Packet:
    if packet.kind == Kind.SEAM:
        return packet
    low, high = (bisect.bisect_left(onsets, packet.start + at) for at in (0, packet.length))
    return replace(packet, onsets=tuple(onset - packet.start for onset in onsets[low:high]))
