"""Rate control: the one gain at which a window's drafts fill its budget."""

import bisect
from collections.abc import Sequence

from hbcodec.encoder.draft import Draft
from hbcodec.encoder.recipe import DECIBEL, FINEST_GAIN
from hbcodec.format.packets import Packet
from hbcodec.format.writer import packet_size

COARSEST_GAIN = round(120 * DECIBEL)  # every coefficient rounds to zero
_SLACK = 0.03  # of the budget may stay unspent; less would take more passes


def guess_gain(
    drafts: Sequence[Draft], budget: float, low: int = FINEST_GAIN, high: int = COARSEST_GAIN
) -> int:
    """The finest gain from `low` to `high` at which the drafts seem to fit."""

    def fits(gain: int) -> bool:
        return sum(draft.guess(gain) for draft in drafts) <= budget

    return low + bisect.bisect_left(range(low, high), True, key=fits)


def fill(drafts: Sequence[Draft], budget: int) -> list[Packet] | None:
    """The drafts as packets of at most `budget` bytes together, or None if they cannot be."""
    low, high, aim = FINEST_GAIN, COARSEST_GAIN, budget * (1 - _SLACK / 2)
    packets: list[Packet] = []
    best, best_size = None, 0
    while low <= high:
        gain = guess_gain(drafts, aim, low, high)
        # Packets change to the new gain one by one, which lands between two gains and ends early.
        for index, draft in enumerate(drafts):
            packets[index : index + 1] = [draft.code(gain)]
            size = sum(map(packet_size, packets))
            if len(packets) == len(drafts) and best_size <= size <= budget:
                best, best_size = packets.copy(), size
                if size >= budget * (1 - _SLACK):
                    return best
        if sum(map(packet_size, packets)) > budget:
            low = gain + 1
        else:
            high = gain - 1
    return best
