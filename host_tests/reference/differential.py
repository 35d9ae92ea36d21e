"""The current differential relay of the three harmonic papers."""

from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from reference import filters, wave_shape

DEAD_BAND = 0.03
RESOLUTION = 1 / 4096
"""Of the core's magnitudes. At pickup it is 0.5% of a blocking harmonic, so it adds to the lean."""

# The GE relays have no equation in their paper. This is the project's model of them, with its
# fitted numbers: percentages for harmonics 2 to 11, the weight of dc, and the dc that is allowed.
GE_MODELS = {
    "std": ((21.2, 21, 20, 20, 20, 20, 20, 19, 19, 18), 0.4, 0.4),
    "bdd": ((23.5, 23, 22, 22, 21, 21, 21, 21, 21, 20), 0.19, 0.0),
}


@dataclass(frozen=True)
class Setting:
    """The names are the keys of a settings file's [differential] table."""

    pickup: float = 0.3
    slope1: float = 25
    slope2: float = 50
    breakpoint: float = 3
    slope_shape: str = "continuous"
    unrestrained: float = 10
    true_rms: bool = False
    restraint: str = "sum"
    restraint_factor: float = 0.5
    second: float = 15
    third: float = 25
    fourth: float = 15
    fifth: float = 35
    higher: float = 25
    restrain_on: tuple = ()
    common_restraint: bool = False
    block_on: tuple = ()
    blocking: str = "independent"
    dc_blocking: bool = False
    dc_ratio: float = 0.1
    wave_shape: str = "off"
    low_current: float = 0.1
    delay: float = 0.125
    ge_model: str = "off"

    def k(self, harmonic):
        percents = {2: self.second, 3: self.third, 4: self.fourth, 5: self.fifth}
        return 100 / percents.get(harmonic, self.higher)


class Differential:
    """``windings`` are compensated currents. ``lean`` is a fraction by which to favour a trip."""

    def __init__(self, windings, setting):
        self.windings = np.asarray(windings)
        self.setting = setting
        self.current = self.windings.sum(axis=0)
        self.harmonic = cache(partial(filters.magnitude, self.current))
        self.operate = self.harmonic(1)  # Guzmán eq. 1

    @cached_property
    def restraint(self):
        """Guzmán eq. 2, 3, 4 and 6."""
        kind, k = self.setting.restraint, self.setting.restraint_factor
        phasors = filters.phasor(self.windings)
        if kind == "difference":
            return k * abs(phasors[0] - phasors[1])
        if kind == "max":
            return abs(phasors).max(axis=0)
        if kind == "rectified":
            form_factor = np.pi / np.sqrt(8)
            return k * form_factor * filters.mean(abs(self.windings).sum(axis=0))
        return k * abs(phasors).sum(axis=0)

    def slope_term(self, lean=0.0):
        """Wang eq. 5, 6.1 and 6.2."""
        setting, restraint = self.setting, self.restraint
        first, second, knee = setting.slope1 / 100, setting.slope2 / 100, setting.breakpoint
        if setting.ge_model != "off":
            # On the slope, currents of 1 and 1 + slope give a restraint of k (2 + slope).
            return first / (setting.restraint_factor * (2 + first)) * restraint
        beyond = {
            "single": first * restraint,
            "continuous": first * knee + second * (restraint - knee),
            "discontinuous": second * restraint,
        }[setting.slope_shape]
        return np.where(restraint > knee * (1 + lean), beyond, first * restraint)

    def characteristic(self, lean):
        return np.maximum(self.setting.pickup, self.slope_term(lean))

    def pickup(self, lean):
        return self.operate * (1 + lean) > self.characteristic(lean)

    def weighted(self, orders):
        return np.array([self.setting.k(h) * self.harmonic(h) for h in orders])

    @cached_property
    def harmonic_term(self):
        """Guzmán eq. 7, 9, 10 and 19."""
        if self.setting.ge_model != "off":
            return self._rectified_harmonics()
        own = self.weighted(self.setting.restrain_on).sum(axis=0)
        return own.sum(axis=0) if self.setting.common_restraint else own

    def _rectified_harmonics(self):
        percents, k_dc, allowance = GE_MODELS[self.setting.ge_model]
        slope = self.setting.slope1 / 100
        beside_through_restraint = 1 - slope / (2 + slope)
        terms = np.array([100 / p * self.harmonic(h) for h, p in enumerate(percents, 2)])
        terms *= beside_through_restraint
        dc = np.maximum(abs(filters.mean(self.current)) - allowance * self.operate, 0)
        steady = 7 / 8 * terms.max(axis=0) + terms.sum(axis=0) / 8 + k_dc * dc
        decay = (63 / 64) ** np.arange(12 * filters.CYCLE)[::-1]
        return (filters.windows(steady, len(decay)) * decay).max(axis=-1)

    def harmonic_blocking(self, lean):
        """Guzmán eq. 11 to 18, and the ratio in each winding of Wang's first event."""
        setting, operate = self.setting, self.operate * (1 + lean)
        if not setting.block_on:
            return np.zeros(operate.shape, bool)
        weighted = self.weighted(setting.block_on)
        each_phase = np.linalg.norm(weighted, axis=0)
        composites = {
            "composite-sum": weighted.sum(axis=(0, 1)),
            "composite-mean": each_phase.mean(axis=0),
            "composite-rms": np.linalg.norm(each_phase, axis=0) / len(each_phase),
        }
        if setting.blocking in composites:
            return operate < composites[setting.blocking]
        if setting.blocking == "sharp-glassburn":
            helping = sum(self.harmonic(h) for h in setting.block_on if h != 2)
            return operate + helping < setting.k(2) * self.harmonic(2)
        return np.any([self._ratio_blocks(h, lean) for h in setting.block_on], axis=0)

    def _ratio_blocks(self, harmonic, lean):
        """A current that is small beside the pickup has no say."""
        per_winding = self.setting.blocking == "per-winding"
        floor = self.setting.pickup / (3 if per_winding else 1)
        waves = self.windings if per_winding and harmonic != 5 else self.current[np.newaxis]
        fundamental = filters.magnitude(waves)
        size = filters.magnitude(waves, harmonic) - np.sign(lean) * RESOLUTION
        rich = fundamental * (1 + lean) < self.setting.k(harmonic) * size
        return (rich & (fundamental > floor * (1 + lean))).any(axis=0)

    def shape_blocking(self, lean):
        setting, current = self.setting, self.current
        blocked = np.zeros(current.shape, bool)
        if setting.dc_blocking:
            blocked |= wave_shape.dc_ratio(current, setting.dc_ratio, DEAD_BAND, lean)
        if setting.wave_shape == "low-current":
            blocked |= wave_shape.low_current(current, setting.low_current, lean)
        if setting.wave_shape == "peak-spacing":
            blocked |= wave_shape.peak_spacing(current, setting.low_current, lean)
        if setting.wave_shape == "semicycle":
            blocked |= wave_shape.semicycle(current, self.characteristic(lean), lean)
        return blocked

    def restrained(self, lean):
        """87R: Guzmán Figures 10, 16 and 17."""
        setting = self.setting
        blocked = self.harmonic_blocking(lean) | self.shape_blocking(lean) & self.pickup(-lean)
        enough = {"common": 1, "two-of-three": 2}.get(setting.blocking, 3)
        blocked |= blocked.sum(axis=0) >= enough
        overcomes = self.operate * (1 + lean) > self.slope_term(lean) + self.harmonic_term
        samples = max(round(setting.delay * filters.CYCLE), 1)
        return filters.throughout(self.pickup(lean) & overcomes & ~blocked, samples)

    def unrestrained(self, lean):
        """87U, for two samples running."""
        current = filters.true_rms(self.current) if self.setting.true_rms else self.operate
        return filters.throughout(current * (1 + lean) > self.setting.unrestrained, 2)
