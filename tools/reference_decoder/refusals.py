"""The three outcomes for a file that does not decode (spec/container.md, Notation)."""


class Refusal(Exception):
    """The file does not decode."""

    outcome: str


class Damaged(Refusal):
    """Bytes were changed or lost."""

    outcome = "damaged"


class Malformed(Refusal):
    """The checksums hold, but a rule does not."""

    outcome = "malformed"


class Newer(Refusal):
    """The file needs a later version of the format."""

    outcome = "newer"

    def __init__(self, what: str) -> None:
        super().__init__(f"{what} needs a later version, so upgrade")


def require(holds: bool, cause: str) -> None:
    if not holds:
        raise Malformed(cause)
