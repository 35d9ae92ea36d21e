"""One module a command, each with ``register(app)``. They parse and print; the work is elsewhere."""
