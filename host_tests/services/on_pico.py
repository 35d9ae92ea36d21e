"""A deployed relay on the emulated Pico, and a client that needs no socket or thread."""

import emulated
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


def restart_patched(pico, patch):
    """Stop the relay, run a script that plants a fault in it, and start it again."""
    pico.write(b"\x03")
    await_text(pico, b">>> ", 1)
    execute(pico, patch)
    pico.write(b"from relay87.services import startup; startup.main()\x04")
    await_level(pico, "healthy", 1, 2)


def files_after_power_cut(flash):
    """The CRC-32 of the image's index and of each settings file in this flash."""
    pico = EmulatedPico("pico-mcp3208", emulated.firmware(), flash)
    while b">>> " not in pico.console.received:  # Stop main.py early: a whole start is slow.
        assert pico.now < 2
        if pico.console.connected:
            pico.write(b"\x03")
        pico.run(0.005)
    script = (
        "import os, binascii\n"
        "for name in os.listdir('relay87-data'):\n"
        "    if name.startswith('settings'):\n"
        "        print(name, binascii.crc32(open('relay87-data/' + name, 'rb').read()))\n"
        "print('image', binascii.crc32(open('relay87.bin', 'rb').read(2048)))"
    )
    lines = execute(pico, script).splitlines()
    assert not pico.edges("trip")
    return {name: int(crc) for name, crc in map(str.split, lines)}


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
