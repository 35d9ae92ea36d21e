"""Checks what a page of the manual says that a command prints. ``...`` stands for anything.

With RELAY87_RENEW=1, a line that no longer holds is replaced in the page by the nearest line that
was printed. Read the diff: the prose around it may need to change too.
"""

import difflib
import os
import re
import shlex
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
COMMAND = r"^\$ relay87 (?P<command>.*)\n(?P<expected>(?:[^$`].*\n)*)"


def follow(page, step, cli):
    """Run a match of ``COMMAND``, and return how many lines it checked."""
    said = cli(*shlex.split(step["command"]))
    assert said.status == 0, said.err
    lines, printed = step["expected"].splitlines(), said.out.splitlines()
    renewed = [line if _among(line, printed) else _nearest(line, printed) for line in lines]
    if os.getenv("RELAY87_RENEW"):
        new = "\n".join([f"$ relay87 {step['command']}", *renewed, ""])
        page.write_text(page.read_text("utf-8").replace(step[0], new), "utf-8")
    else:
        assert renewed == lines, f"it printed {renewed}; RELAY87_RENEW=1 renews {page.name}"
    return len(lines)


@contextmanager
def running(*arguments):
    """A relay87 command that runs until it is stopped. Its output ends after five minutes."""
    command, pipe = [sys.executable, "-m", "relay87_host", *arguments], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as process:
        limit = threading.Timer(300, process.kill)
        limit.start()
        try:
            yield process
        finally:
            limit.cancel()
            process.kill()


def _among(line, printed):
    pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
    return any(re.fullmatch(pattern, candidate.strip()) for candidate in printed)


def _nearest(line, printed):
    alike = [candidate for candidate in printed if candidate.split()[:1] == line.split()[:1]]
    return difflib.get_close_matches(line, alike or printed or [""], 1, 0)[0]
