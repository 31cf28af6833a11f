"""The recordings of the corpus, for the scripts in this folder."""

import argparse
import csv
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

MANIFEST = Path(__file__).parent.parent / "corpus" / "manifest.tsv"


@dataclass(frozen=True)
class Recording:
    path: Path
    split: str  # train or check

    @property
    def kind(self) -> str:
        return self.path.parent.name

    def read(self) -> tuple[NDArray[np.float32], int]:
        return soundfile.read(self.path, dtype="float32", always_2d=True)


def add_corpus_argument(parser: argparse.ArgumentParser) -> None:
    default = os.environ.get("HBCODEC_CORPUS")
    parser.add_argument(
        "--corpus",
        type=Path,
        default=default,
        required=default is None,
        help="the folder of recordings (default: HBCODEC_CORPUS)",
    )


def recordings(corpus: Path) -> list[Recording]:
    with MANIFEST.open(encoding="utf-8", newline="") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    return [Recording(corpus / row["file"], row["split"]) for row in rows]
