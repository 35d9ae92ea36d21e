"""The yardstick for the core's speed: a relay as one would write it in ordinary MicroPython.

It runs on the emulated board, from source: see ``race``. It conditions, compensates and filters as
the core does, and applies the slope and harmonic blocking.
"""

import math


class Harmonic:
    def __init__(self, h: int) -> None:
        step = 2 * math.pi * h / 32
        gain = math.sqrt(1 - 31 / 16 * math.cos(step) + (31 / 32) ** 2) * 16 * math.sqrt(2)
        self.cosine = [math.cos(step * k) / gain for k in range(32)]
        self.sine = [-math.sin(step * k) / gain for k in range(32)]


class Filter:
    def __init__(self, harmonics: "list[Harmonic]") -> None:
        self.harmonics = harmonics
        self.ring = [0.0] * 32
        self.last = 0.0
        self.re = [0.0] * len(harmonics)
        self.im = [0.0] * len(harmonics)

    def slide(self, x: float, k: int) -> "list[float]":
        y = x - 31 / 32 * self.last
        delta = y - self.ring[k]
        self.last = x
        self.ring[k] = y
        magnitudes = []
        for n, harmonic in enumerate(self.harmonics):
            re = self.re[n] = self.re[n] + delta * harmonic.cosine[k]
            im = self.im[n] = self.im[n] + delta * harmonic.sine[k]
            magnitudes.append(math.sqrt(re * re + im * im))
        return magnitudes


class FloatRelay:
    def __init__(self, per_count: float, skews: "list[list[float]]", rows: "list[list[float]]"):
        harmonics = [Harmonic(h) for h in (1, 2, 4, 5)]
        self.per_count, self.skews, self.rows = per_count, skews, rows
        self.past = [[0.0, 0.0] for _ in skews]
        self.windings = [[Filter(harmonics[:1]) for _ in rows] for _ in range(3)]
        self.differential = [Filter(harmonics) for _ in range(3)]
        self.k = 0

    def step(self, counts: "list[int]") -> bool:
        samples = []
        for count, weights, past in zip(counts, self.skews, self.past):  # noqa: B905
            x = (count - 2048) * self.per_count
            samples.append(x * weights[0] + past[0] * weights[1] + past[1] * weights[2])
            past[1] = past[0]
            past[0] = x
        k = self.k = (self.k + 1) % 32
        trip = False
        for phase in range(3):
            total = restraint = 0.0
            for n, row in enumerate(self.rows):
                current = sum(row[j] * samples[3 * n + (phase + j) % 3] for j in range(3))
                total += current
                restraint += self.windings[phase][n].slide(current, k)[0] / 2
            operate, second, fourth, fifth = self.differential[phase].slide(total, k)
            picked_up = operate > max(0.3, 0.25 * restraint, 0.5 * restraint - 0.75)
            blocked = max(second, fourth) > 0.15 * operate or fifth > 0.35 * operate
            trip = trip or (picked_up and not blocked) or operate > 10
        return trip
