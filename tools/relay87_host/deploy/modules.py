"""The modules that every board gets, which is all but the drivers.

Each step of the core is a module of its own, in ``relay87.core.steps``, so that the board can
unload all the rest once a relay is built. So is each run of stages that the default scheme has one
after another, with 87P or without: as one function they cost one call.
"""

import importlib
from functools import cache

from relay87.core.assembly import step_name
from relay87.core.elements.differential.verdict import Verdict
from relay87.core.relay import Relay
from relay87.core.stage import Stage
from relay87_host.deploy.names import numbered
from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.settings import compile_settings, parse_settings
from relay87_host.translator import steps, translate

_LONGEST_RUN = 20_000
"""Characters, or about 5 KB of code: the heap must have room for it in one piece."""
_WINDING = "[[winding]]\ntap = 1\nkv = 1\nload_loss_kw = 5\nimpedance = 5\n"
_CURRENTS = 'frequency = 60\n[transformer]\nmva = 1\nvector_group = "Yd1"\n' + 2 * _WINDING
_WITH_POWER = _CURRENTS.replace("kv = 1", "kv = 1\nvt_ratio = 1") + (
    "[power]\nenabled = true\npickup_kw = 50\nreactive_ratio = 3"
)


@cache
def modules() -> dict[str, str]:
    """The source of each, by its path in the image."""
    texts, stages = {}, []
    for path in sorted(DEVICE_PACKAGE.rglob("*.py")):
        file = path.relative_to(DEVICE_PACKAGE.parent).as_posix()
        in_core = file.startswith("relay87/core/")
        texts[file] = translate(path, with_steps=not in_core)
        if in_core and "SLOTS = " in texts[file]:
            stages += _stages_of(file)
    drivers = [texts.pop(file) for file in list(texts) if file.startswith("relay87/drivers/")]
    return numbered(texts, drivers) | _steps(stages)


def _steps(stages: list[type[Stage]]) -> dict[str, str]:
    texts = {step_name(stage): steps(stage) for stage in stages}
    runs = _runs({stage: len(texts[step_name(stage)]) for stage in stages})
    texts |= {f"run{n}": steps(*run) for n, run in enumerate(runs)}
    texts |= {"runs": f"RUNS = {[list(map(step_name, run)) for run in runs]}", "__init__": ""}
    return {f"relay87/core/steps/{name}.py": text for name, text in texts.items()}


def _stages_of(file: str) -> list[type[Stage]]:
    name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    classes = [kind for kind in vars(importlib.import_module(name)).values() if type(kind) is type]
    return [kind for kind in classes if Stage in kind.__bases__ and kind.__module__ == name]


def _order(settings: str) -> list[type]:
    relay = Relay(compile_settings(parse_settings(settings)).table)
    return [type(block) for group in relay.stages for block in group[1::2] if block is not None]


def _runs(sizes: dict[type, int]) -> list[list[type]]:
    """The board takes the first that fit. One ends before the verdict, where backup may come."""
    runs: list[list[type]] = []
    for order in map(_order, (_WITH_POWER, _CURRENTS)):
        runs.append([])
        for stage in order:
            size = sum(sizes.get(each, _LONGEST_RUN) for each in [*runs[-1], stage])
            if stage is Verdict or size >= _LONGEST_RUN:
                runs.append([])
            runs[-1].append(stage)
    return [run for n, run in enumerate(runs) if len(run) > 1 and run not in runs[:n]]
