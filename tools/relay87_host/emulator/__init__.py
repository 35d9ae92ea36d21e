"""A Pico in software: rp2040py's chip running stock MicroPython, with the board around it."""
