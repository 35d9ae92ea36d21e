"""When the measurement is not to be trusted."""
