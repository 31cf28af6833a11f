"""One root error with three kinds under it, and one warning."""


class HbcodecError(Exception):
    """The root of every error that hbcodec raises on purpose. Its text is one line."""


class InputOutputError(HbcodecError, OSError):
    """A file, pipe, server or device could not be read or written."""


class MalformedError(HbcodecError, ValueError):
    """The input is damaged, or is not what it should be."""


class UnsupportedError(HbcodecError, ValueError):
    """The input or the request is well formed, but beyond what this version does."""


class HbcodecWarning(UserWarning):
    """The work was done, but something was clipped, concealed or left out."""
