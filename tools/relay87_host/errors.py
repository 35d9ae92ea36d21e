"""The two ways in which a command fails without a traceback."""

import unicodedata


def printable(text: str) -> str:
    """With control characters spelt out, so that a name from a file cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text
    )


class Relay87Error(Exception):
    """The job could not be done, though the input was good: a board that stops answering."""

    exit_status = 1

    def __str__(self) -> str:
        return "\n".join(map(printable, super().__str__().split("\n")))


class InputError(Relay87Error):
    """Bad input. The message names the file, the place and the mend."""

    exit_status = 2
