"""The default scheme, as docs/schemes.md states it. This is its specification.

``windings`` has the axes winding, phase and time, or one more before time for many cases at once.
Every measure is the largest over the phases, unless it says otherwise.
"""

from functools import cached_property

import numpy as np

from reference import filters
from reference.differential import Differential
from reference.filters import CYCLE
from reference.timers import earlier, kept, patient, peak, running, scan, since

FILL = 35


def largest(phases):
    return abs(phases).max(axis=0)


class Adaptive:
    """``ground`` is the sum of each winding's currents before compensation."""

    def __init__(self, windings, setting, ground=0.0, armed=FILL + CYCLE, small_cts=False):
        self.base = Differential(windings, setting)
        self.setting, self.ground, self.armed = setting, ground, armed
        self.small_cts = small_cts
        self.now = np.arange(self.base.current.shape[-1])
        self.seen = self.now >= FILL - 1
        self.per_phase = 2 / 3 if len(self.base.current) == 3 else 1
        self.operate, self.second, self.fifth = (largest(self.base.harmonic(h)) for h in (1, 2, 5))
        self.dc = largest(filters.mean(self.base.current))
        self.above = self.base.pickup(0) & (self.base.operate > setting.pickup + self.noise / 2)
        self.pickup = self.above.any(axis=0)
        self.leading = self.base.operate >= 3 / 4 * self.operate

    # Measures

    @cached_property
    def roughness(self):
        """What a sine cannot explain, of each phase in turn."""
        d = self.base.current
        rough = abs(d - 63 / 32 * earlier(d, 1) + earlier(d, 2)) / 2
        return np.moveaxis(rough[self.now % len(d), ..., self.now], 0, -1)

    @cached_property
    def noise(self):
        """The rms noise of a phase: the mean roughness, less its rare spikes."""

        def step(noise, x, n):
            return noise + (x if n < CYCLE else np.minimum(x, 3 * noise + 0.004) - noise) / CYCLE

        return scan(step, 0, self.roughness, self.now)

    @cached_property
    def wave(self):
        return filters.windows(self.base.current, 3).mean(axis=-1)

    @cached_property
    def change(self):
        return self.wave - earlier(self.wave, CYCLE)

    def swing(self, lag):
        """Teager's energy: A^2 for a sine of peak A, and 0 for a level or a decaying tail."""
        x = self.wave
        energy = earlier(x, lag) ** 2 - x * earlier(x, 2 * lag)
        return self.per_phase * energy.sum(axis=0) / np.sin(2 * np.pi * lag / CYCLE) ** 2

    @cached_property
    def fine_swing(self):
        burst = self.roughness > 0.5 + 3 * earlier(self.noise, 1) + self.operate / 4
        return self.swing(2) * (since(burst) >= CYCLE / 4)

    @cached_property
    def least_swing(self):
        """Its root, at the least over the last cycle, which ends on a multiple of four samples."""
        swing = np.minimum(self.fine_swing, self.swing(3))
        least = np.stack([filters.windows(swing, CYCLE + 1 + n).min(axis=-1) for n in range(4)])
        return np.sqrt(np.maximum(np.moveaxis(least[self.now % 4, ..., self.now], 0, -1), 0))

    @cached_property
    def passing(self):
        """The through current, rms."""
        magnitudes = filters.magnitude(self.base.windings).sum(axis=0)
        return (magnitudes - self.base.operate).max(axis=0) / 2

    @cached_property
    def stirring(self):
        limit = 0.15 + 2.5 * self.noise + self.operate / 16 + 0.5 * (self.now < self.armed)
        return self.seen & (largest(self.change) > limit)

    @cached_property
    def through(self):
        """An external event; a through fault, or so far the start of one; fault current seen."""
        currents = self.base.windings
        changes = abs(currents - earlier(currents, CYCLE)).sum(axis=0).max(axis=0) / 2
        flowing = abs(currents).sum(axis=0).max(axis=0) / 2
        ground = largest(self.ground + 0 * currents[:, 0]) / 6 * (self.operate < 0.25)
        rise = np.maximum(changes * (4 * flowing > changes), ground)
        own = peak(largest(self.change) * self.seen, 16)
        rising = self.seen & (rise > 0.4 + 3 * self.noise) & (rise > 2 * own)
        rose = patient(rising, 3)

        def step(timers, rose, passing, unseen):
            swell, fault = np.maximum(timers[:2] - 1, 0)
            swell = np.where(rose & (fault <= 1.25 * CYCLE) | unseen, 30 * CYCLE, swell)
            fault = np.where(rose, np.maximum(fault, 1.25 * CYCLE), fault)
            external = swell + fault > 0
            fault = np.where(external & (passing > 1.5), 5 * CYCLE, fault)
            return np.array([swell * (passing <= 2.5), fault, external])

        start = np.zeros((3, *rose.shape[:-1]))
        _, fault, external = scan(step, start, rose, self.passing, self.unseen_rise)
        return external > 0, fault > 0, fault > 1.25 * CYCLE

    @cached_property
    def unseen_rise(self):
        """The relay arms to find more than plain load, and did not see it begin."""
        dc = abs(filters.mean(self.base.windings)).max(axis=(0, 1))
        unusual = (self.passing > 1.2) | (self.operate > 0.17 + self.noise)
        unusual |= dc > 0.1 + self.noise / 2
        return unusual & (self.age == 0) & (self.now == self.armed - 2)

    @cached_property
    def quiet(self):
        return running(self.seen & ~self.stirring & ~self.pickup) >= CYCLE / 2

    @cached_property
    def age(self):
        """Of an event that the relay saw begin; else 0."""
        age = since(self.quiet)
        return age * (age <= 9 * CYCLE) * (self.now - age >= self.armed - 4)

    @cached_property
    def droops(self):
        """Three limbs can leave almost no rest, and small CTs take that below zero."""
        noisy = kept(self.noise > 0.012, self.quiet | (self.now < self.armed)) > 0
        return (noisy | self.small_cts) & (len(self.base.current) == 3)

    @cached_property
    def transient(self):
        """It changed more than a cycle after it began, which a test set's current does not."""
        external, fault, _ = self.through
        began = running(external)
        lasting = (running(self.seen & ~self.quiet) > FILL) | fault & (began > FILL) & (began < 320)
        return since(lasting & (self.stirring | (self.dc > 0.15 + self.operate / 8))) < 3 * CYCLE

    # Proofs

    def since_onset(self, wave):
        return scan(lambda top, x, age: np.maximum(top * (age > 1), x), 0, wave, self.age)

    @cached_property
    def peak_dc(self):
        return self.since_onset(self.dc)

    @cached_property
    def sine(self):
        x, age, noise = self.wave, self.age, self.noise
        high, low = (
            self.since_onset(np.maximum(way * self.change, 0) * (age >= 6)) for way in (1, -1)
        )
        widest = (high + low).argmax(axis=0)[np.newaxis]
        high, low, now, operate, slope_term = (
            np.take_along_axis(each, widest, axis=0)[0]
            for each in (high, low, abs(self.change), self.base.operate, self.base.slope_term())
        )
        span = high + low
        kink = largest(x - earlier(x, 9) - 2.66 * (earlier(x, 3) - earlier(x, 6)))
        tolerance = 0.035 * min(self.setting.second / 15, 1)
        smooth = self.since_onset((age >= 15) & (kink > tolerance * span + 6 * noise)) == 0
        both_ways = (np.minimum(high, low) > 0.35 + 0.04 * span + 2 * noise) & (now > span / 4)
        large = (span > 1 + 36 * noise) & (operate > 2 * self.setting.pickup)
        return (age >= 20) & (age <= 27) & smooth & both_ways & large & (operate > 1.5 * slope_term)

    @cached_property
    def steep(self):
        """87S"""
        limit = max(2.2 * self.setting.unrestrained, 20)
        change = largest(self.change)
        steep = (self.age > 2) & (self.age <= 12) & (change > limit) & ~self.through[1]
        return steep & (abs(self.change) >= 3 / 4 * change)

    @cached_property
    def reverse(self):
        x, age = earlier(self.wave, 2), self.age
        level = largest(x)
        new, old = self.wave, earlier(self.wave, 5)
        lasting = largest(np.minimum(abs(new), abs(old)) * (new * old >= 0)) * (age < 26)
        first = self.since_onset(lasting)
        way = kept(new + old, (lasting == first) & (age < 26))
        against = -(x * way).sum(axis=0)
        across = abs(x[0] * way[1] - x[1] * way[0]) if len(x) == 3 else 0 * level
        energy = self.per_phase * (x**2).sum(axis=0)
        resting = self.fine_swing < 0.75 * energy + (0.3 + 2 * self.noise) ** 2
        returned = (against < 0) & (level > 0.5) & ~resting
        anew = resting | earlier(returned, 1) | (age <= 1)
        rest = kept(level * resting * (against > 0), anew)
        droop = np.maximum(self.operate - 2 * self.second, (self.peak_dc - self.dc) / 2)
        droop = np.maximum(first / 32, self.droops * droop)
        excess = np.maximum(level - np.maximum(rest, 0.3 + droop + self.passing / 4), 0)
        driven = (against > 3.5 * across) & ~resting
        area, width = (
            scan(lambda total, anew, more: total * ~anew + more, 0, anew, driven * each)
            for each in (excess, 1)
        )
        enough = (area > 2 + 28 * self.noise + first / 32) & (width > 5)
        aside = scan(lambda was, x, age: np.maximum(was * (age > 1) * 63 / 64, x), 0, across, age)
        explained = across / 2 + first * (self.dc - self.second + 5 / 8 * self.operate)
        enough &= aside / 2 < np.maximum(explained, first * self.operate / 4)
        tainted = self.since_onset(self.through[2]) > 0
        proved = since(returned & enough & ~tainted & (age >= 24) & (first > 1)) < 1.25 * CYCLE
        return proved & (self.operate > 0.9)

    @cached_property
    def unbroken(self):
        unexplained = 8 * np.maximum(self.second - 9 / 32 * self.dc, 0)
        wide = 3 / 8 * (2 * self.peak_dc - self.dc - 4 * self.second)
        wide = np.where(self.age > 0, wide, np.inf)
        unexplained += self.droops * np.clip(wide, 0, 5 / 8 * self.operate)
        enough = 0.5 + 4 * self.noise + 3 / 8 * self.operate + self.passing / 8
        enough += np.where(self.through[1] & (self.passing > 2), self.second + 0.5, unexplained)
        return self.least_swing > enough

    @cached_property
    def surge(self):
        rise = self.least_swing**2 - 2 * peak(earlier(self.least_swing, CYCLE) ** 2, 4 * CYCLE)
        settled = (running(self.pickup) >= 104) & ~self.through[1]
        return settled & (rise > (0.6 + 8 * self.noise + self.operate / 4) ** 2)

    @cached_property
    def heavy(self):
        explained = 3 / 4 * self.peak_dc + self.second + self.passing
        beyond = (self.operate > 1.5 + explained) & (self.age >= CYCLE) & ~self.through[0]
        return running(beyond) >= CYCLE / 4

    # Holds

    @cached_property
    def steady_second(self):
        """The second harmonic's phasor, averaged over three quarters of a cycle."""
        phasors = filters.phasor(self.base.current, 2)
        return largest(scan(lambda mean, x: mean + (x - mean) / 24, 0, phasors))

    @cached_property
    def saturated(self):
        """Any sign of it, in the core or in a CT."""
        k, operate, noise, external = self.setting.k, self.operate, self.noise, self.through[0]
        overexcited = (operate < 0.97) & (2 * k(5) * (self.fifth + noise / 4) > operate)
        ringing = self.transient & (operate > 0.97) & ~external
        blocked = (self.base.harmonic_blocking(0) & self.leading).any(axis=0) & ~ringing

        late = since(running(self.pickup) >= 42) < running(since(self.pickup) < 8 * CYCLE)
        late |= external | (self.age >= 42)
        remembers = late & self.droops & (self.passing < 1.5)
        dc = scan(lambda was, dc, on: np.maximum(was * on * 511 / 512, dc), 0, self.dc, remembers)
        second = np.where(ringing & late, np.minimum(self.second, self.steady_second), self.second)
        lopsided = k(2) * (second + dc / 10) > operate
        resting = since(self.swing(3) < (5 / 8 * operate) ** 2) < CYCLE + 2
        alike = 3 * k(2) * (second - noise / 4) < operate
        of_a_ct = ~alike & (operate < 2) | resting & (self.through[1] | (operate < 0.97))
        rests = ~alike & (resting | (operate < 0.97)) | external & of_a_ct
        filling = (self.age > 0) & (self.age < 30)
        signs = lopsided | overexcited | blocked | filling | late & rests
        return signs | late & ~patient(self.pickup & ~signs, 16)

    # Trips

    @cached_property
    def proofs(self):
        """By the flags that they set."""
        fault = self.through[1]
        swinging = (self.unbroken | self.surge) & self.transient
        return {
            "sine": self.sine & ~fault,
            "collapse": (self.reverse | self.heavy) & self.transient & self.pickup & ~fault,
            "no-gap": swinging & (self.pickup | fault),
        }

    @cached_property
    def restrained(self):
        """87R"""
        free = self.above & self.leading & ~self.saturated
        confirmed = filters.throughout(free, max(round(self.setting.delay * CYCLE), 1))
        return confirmed | self.leading & np.any(list(self.proofs.values()), axis=0)

    @cached_property
    def unrestrained(self):
        """87U"""
        above = self.base.operate > self.setting.unrestrained
        return filters.throughout(above & self.leading & ~self.through[1], 2)

    @cached_property
    def turn_fault(self):
        """87Q"""
        if len(self.base.current) == 1:
            return np.zeros(self.base.current.shape, bool)
        turn = np.exp(-2j * np.pi / 3 * np.arange(3))
        windings = np.tensordot(turn, filters.phasor(self.base.windings), (0, 1)) / 3
        restraint = largest(self.base.restraint)
        floor = np.maximum(3 / 8 * largest(windings), restraint / 20)
        above = abs(windings.sum(axis=0)) > np.maximum(0.05 + self.noise / 4, floor)
        clean = self.second + self.fifth < self.operate / 8 + 3 / 4 * np.minimum(self.noise, 0.14)
        off = self.through[0] | (restraint > 2) | self.pickup & (self.operate > 0.9)
        return self.leading & patient(above & clean & ~off & (self.now >= self.armed), 51)

    def trips(self):
        """The phases in which each element operates."""
        armed = self.now >= self.armed
        elements = self.restrained, self.unrestrained, self.steep, self.turn_fault
        return dict(zip(("87R", "87U", "87S", "87Q"), (e & armed for e in elements), strict=True))
