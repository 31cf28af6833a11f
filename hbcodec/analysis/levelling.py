"""What makes analysis blind to a sound's level and offset."""

import numpy as np
from numpy.typing import NDArray

_MEDIAN_POINTS = 1009


def levelled(samples: NDArray[np.floating], before: int, after: int) -> NDArray[np.float32]:
    """The sound with no offset and a peak of 1, between `before` and `after` frames of silence."""
    padded = np.zeros(before + len(samples) + after, np.float32)
    if len(samples):
        # The median leaves digital silence at zero, where the mean would make a step of it.
        some = np.sort(samples[:: len(samples) // _MEDIAN_POINTS | 1])
        offset = some[len(some) // 2]
        peak = max(samples.max() - offset, offset - samples.min())
        if peak > 0:
            sound = padded[before : before + len(samples)]
            np.subtract(samples, offset, out=sound)
            sound /= peak
    return padded
