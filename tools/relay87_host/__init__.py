"""The host tools behind the ``relay87`` command."""

from relay87_host import standin

standin.install()
