"""One module a command, each with ``register(app)``. They only parse and print."""
