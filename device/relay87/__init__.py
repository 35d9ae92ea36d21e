"""A transformer differential relay (ANSI 87T): all that runs on the board."""

VERSION = "0.2.0"
