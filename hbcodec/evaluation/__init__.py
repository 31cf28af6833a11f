"""Meters, peer codecs, reports and pictures.

>>> comparison = compare(["samples"], "report", bitrates=[8, 16], against=["opus"])
>>> plot("note.wav", "note.png", view="sidebands")
"""

from hbcodec.evaluation.bjontegaard import rate_difference
from hbcodec.evaluation.comparing import compare
from hbcodec.evaluation.meters import Scores, measure
from hbcodec.evaluation.plotting import plot
from hbcodec.evaluation.results import Comparison, Result

__all__ = ["Comparison", "Result", "Scores", "compare", "measure", "plot", "rate_difference"]
