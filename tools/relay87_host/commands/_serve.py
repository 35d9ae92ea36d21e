"""``relay87 emulate --serve``: an emulated Pico that stays, for the live commands."""

import sys
import threading
from contextlib import suppress

from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.supply import BRIEF, STEADY, Supply

_WATCH_S = 0.01
_WORDS = "Type load or off to work the supply, and inside or outside for a brief fault."


def serve(pico: EmulatedPico, supply: Supply | None) -> None:
    """Until Ctrl-C. With no supply the inputs sit at 0 V, as a bare Pico's do."""
    pico.source = supply or (lambda t, channel: 0)
    with suppress(KeyboardInterrupt), pico.serve() as port:
        state = "has rated load on its inputs" if supply else "is bare: it has only MicroPython"
        print(f"The emulated {pico.board.name} is at {port}, and {state}.")
        print("Give that to a command as --port, or in RELAY87_PORT. Ctrl-C ends it.", flush=True)
        if supply:
            print(_WORDS, flush=True)
            threading.Thread(target=_obey, args=(pico, supply), daemon=True).start()
        levels = {"healthy": 0, "trip": 0}
        while True:
            pico.run(_WATCH_S)
            pico.forget_samples()
            for name, level in levels.items():
                if pico.level(name) != level:
                    levels[name] = 1 - level
                    print(
                        f"{pico.now:.2f} s: {name.upper()} {'off' if level else 'on'}", flush=True
                    )


def _obey(pico: EmulatedPico, supply: Supply) -> None:
    for line in sys.stdin:
        if (word := line.strip().lower()) in STEADY | BRIEF:
            supply.switch(word, pico.now)
        else:
            print(_WORDS, flush=True)
