import os
from pathlib import Path

import pytest


def _folder(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def corpus():
    """The folder of real recordings, one subfolder a class."""
    return _folder("HBCODEC_CORPUS")


@pytest.fixture(scope="session")
def formats():
    """The folder of sound files of unusual kinds."""
    return _folder("HBCODEC_FORMATS")
