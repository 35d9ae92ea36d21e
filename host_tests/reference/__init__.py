"""The papers' equations in floating point, to test the core against.

Nothing here imports the core or the host tools. A wave is an array whose last axis is time, at 32
samples a cycle, in per unit; the axis before it is the phase, and the one before that the winding.
"""
