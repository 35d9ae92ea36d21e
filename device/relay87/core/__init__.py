"""The protection core: integers in, integers out, and no hardware."""
