"""The elements. Each module has ``build(bus, settings)``, which returns its stages."""
