"""What makes analysis blind to a sound's level and offset."""

import numpy as np
from numpy.typing import NDArray

_PIECES = 15


def levelled(samples: NDArray[np.floating], before: int, after: int) -> NDArray[np.float32]:
    """The sound with no offset and a peak of 1, between `before` and `after` frames of silence."""
    padded = np.zeros(before + len(samples) + after, np.float32)
    if len(samples) and (lowest := samples.min()) < (highest := samples.max()):
        # The plain mean would make a step of the silence round a pulse, and the plain median is
        # far from zero in a lopsided wave.
        pieces = min(_PIECES, len(samples))
        means = samples[: len(samples) // pieces * pieces].reshape(pieces, -1).mean(axis=1)
        offset = np.sort(means)[pieces // 2]
        sound = padded[before : before + len(samples)]
        peak = max(highest - offset, offset - lowest)
        if samples.dtype == np.float32:
            np.divide(np.subtract(samples, offset, out=sound), peak, out=sound)
        else:  # doubles may lie outside the range of singles
            np.divide(samples - offset, peak, out=sound)
    return padded
