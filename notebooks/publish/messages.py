"""What the user is told."""

import sys


class Refusal(Exception):
    """A reason to write no site."""


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
