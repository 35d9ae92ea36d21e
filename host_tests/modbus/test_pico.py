"""The deployed relay on the emulated Pico, through its UART."""

import random
from functools import cache

import pytest

import emulated
from modbus.master import Master, read, table
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.uart import BREAK, PARITY_ERROR
from services.fake import CYCLE, currents
from services.on_pico import INPUTS, LIGHT


@cache
def _serving():
    pico = emulated.deployed(LIGHT + table(115200, reset=True), source=currents(INPUTS))
    assert pico.run(1, until=lambda: pico.rs485.enabled)
    pico.run(0.02)
    return pico.snapshot()


def serving():
    pico = EmulatedPico("pico-mcp3208", emulated.firmware(), _serving())
    pico.source = currents(INPUTS)
    return pico


def master_of(pico):
    line = pico.rs485

    def exchange(request):
        turns = len(line.turns)
        line.received.clear()
        line.send(request)
        assert pico.run(1, until=lambda: len(line.turns) == turns + 2)
        assert line.turns[-2] - line.last_heard > 0.00175 > line.turns[-1] - line.last_sent
        return bytes(line.received)

    return Master(exchange)


def test_pymodbus_reads_the_load_and_the_trip_and_resets_it():
    pico = serving()
    master = master_of(pico)
    assert (pico.rs485.framing, pico.rs485.baud_rate) == ("8E1", pytest.approx(115200, rel=0.01))
    words = master.read(0, 100)
    assert words[:9] == [1, 1, 0, 0, 0, 0, 6000, 0, 0]
    assert words[16:28:3] == pytest.approx([0, 1000, 1000, 1000], abs=10)
    pico.source = currents(INPUTS, fault=5, fault_at=pico.now)
    assert pico.run(0.1, until=lambda: pico.level("trip"))
    pico.source = currents(INPUTS)
    assert pico.run(1, until=lambda: pico.flash_writes and pico.edges("healthy")[2:])
    words = master.read(0, 41)
    assert (words[4], words[7], words[40]) == (1, 1, 1)
    assert master.reset() == 0 and not pico.level("trip")


def _fault_under(traffic):
    """When it trips, and the longest that any sample's handler had to wait."""
    pico = serving()
    began = pico.now
    pico.source = currents(INPUTS, fault=5, fault_at=began + 3 * CYCLE)
    pico.rs485.send(traffic())
    while not pico.run(0.006, until=lambda: pico.level("trip")):
        assert pico.now < began + 6 * CYCLE
        if not pico.rs485.driving and pico.now > pico.rs485.last_heard + 0.005:
            pico.rs485.send(traffic())
    assert len(pico.edges("healthy")) == 1
    requests = [request for request, _ in pico.pio.interrupts if request > began]
    entries = [t for t, level in pico.edges("busy") if level and t > requests[0]]
    assert len(requests) > 100
    return pico.edges("trip")[0][0], max(b - a for a, b in zip(requests, entries, strict=False))


def test_noise_a_flood_or_a_stuck_line_delays_no_sample_and_no_trip():
    draw = random.Random(1)
    quiet = _fault_under(lambda: [])
    for traffic in (
        lambda: [draw.randrange(256) | draw.choice([0, PARITY_ERROR, BREAK]) for _ in range(999)],
        lambda: read(0, 100),
        lambda: [BREAK],
    ):
        found = _fault_under(traffic)
        assert found[0] < quiet[0] + 10e-6 and found[1] < quiet[1] + 2e-6
