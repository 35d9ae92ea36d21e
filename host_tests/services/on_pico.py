"""A deployed relay on the emulated Pico, and a client that needs no socket or thread."""

from functools import cache
from zlib import crc32

import emulated
from relay87.services import storage
from relay87_host.deploy.flash import drive_of
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute
from relay87_host.live.client import Client
from relay87_host.live.link import Link
from services.fake import ONE_PHASE, compiled, currents

# The emulator's cost is the board's work, so tests that do not depend on it use a light relay.
LIGHT = 'scheme = "even-restraint"\n' + ONE_PHASE
INPUTS = compiled(LIGHT).inputs


class Port:
    """The board runs while the host waits for it."""

    def __init__(self, pico):
        self.write = pico.write
        self._pico = pico

    def read(self, size):
        self._pico.run(0.02, until=lambda: self._pico.console.received)
        return self._pico.read()


def client_of(pico):
    return Client(Link(Port(pico), "pico", timeout_s=600))


def protecting():
    """Healthy, at rated load."""
    return emulated.deployed(LIGHT, source=currents(INPUTS))


def await_level(pico, pin, level, seconds):
    assert pico.run(seconds, until=lambda: pico.level(pin) == level), pico.read()
    return pico.edges(pin)[-1][0]


def await_text(pico, text, seconds):
    assert pico.run(seconds, until=lambda: text in pico.console.received), pico.read()


# Faults are planted by the console's clock command, whose number says which.
_PLANTER = """
import gc, machine, time
from relay87.core import relay
from relay87.services import log, station, survey, watch
survey.LOOKS = 6
planted, ballast, run = [0], [], relay.run
def faulty(stages):
    run(stages)
    if planted[0] == 1:
        [1, 2, 3]
def plant(self, number):
    planted[0] = number
    if number == 2:
        watch.CREDIT_SAMPLES = 128
        machine.WDT(timeout=200)
        station.Station.step = lambda self: time.sleep(60)
    if number == 3:
        ballast.extend([None] * 100)
        try:
            for n in range(100):
                ballast[n] = bytearray(2048)
        except MemoryError:
            for n in range(0, 100, 8):
                ballast[n] = None
            print("no free block is above 4 KB")
relay.run, log.Log.set_clock = faulty, plant
"""
RAISE_IN_THE_INTERRUPT, HANG, CRUMBLE_THE_HEAP = (b"clock %d\n" % n for n in (1, 2, 3))


@cache
def _plantable():
    pico = protecting()
    pico.write(b"\x03")
    await_text(pico, b">>> ", 1)
    execute(pico, _PLANTER)
    pico.write(b"from relay87.services import startup; startup.main()\x04")
    await_level(pico, "healthy", 1, 3)
    return pico.snapshot()


def plantable():
    """As ``protecting``, but it takes the three lines above, and its survey decides in 0.4 s."""
    pico = EmulatedPico("pico-mcp3208", emulated.firmware(), _plantable())
    pico.source = currents(INPUTS)
    return pico


def files_after_power_cut(flash):
    """The CRC-32 of the image's index and of each settings file in this flash."""
    drive = drive_of(bytearray(flash))
    found = {}
    for name in drive.listdir(storage.DATA):
        if name.startswith("settings"):
            with drive.open(f"{storage.DATA}/{name}", "rb") as file:
                found[name] = crc32(file.read())
    with drive.open(storage.IMAGE, "rb") as file:
        return found | {"image": crc32(file.read(4096))}


def keep_flash_at_each_write(pico):
    """A list that fills with what a power cut would leave after each erase or page write."""
    images, advance = [], pico.advance

    def watched(seconds):
        before = len(pico.flash_writes)
        advance(seconds)
        if len(pico.flash_writes) > before:
            images.append(pico.flash_image())

    pico.advance = watched
    return images
