"""All that surrounds the core on a board: supervision, records, storage and the console.

``protection`` is the sample interrupt. ``station`` is the main loop, and makes the rest.
What is seldom needed, or only to build a viper step, is in ``occasional``.
Only ``system`` and ``watchdog`` import MicroPython's own modules, so the rest also runs on a host.
"""
