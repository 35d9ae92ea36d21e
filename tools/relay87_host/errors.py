"""The two ways in which a command fails without a traceback."""


class Relay87Error(Exception):
    """The job could not be done, though the input was good: a board that stops answering."""

    exit_status = 1


class InputError(Relay87Error):
    """Bad input. The message names the file, the place and the mend."""

    exit_status = 2
