"""The fail-safe behaviour on the emulated Pico, through its pins and its console."""

import math
import random
from zlib import crc32

import pytest

import emulated
from relay87_host.deploy.present import Present, present
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.live.link import AtPrompt, Refused
from relay87_host.live.settings import settings_file
from services.fake import CYCLE, SETTINGS, compiled, currents
from services.on_pico import (
    CRUMBLE_THE_HEAP,
    HANG,
    INPUTS,
    LIGHT,
    RAISE_IN_THE_INTERRUPT,
    await_level,
    await_text,
    client_of,
    files_after_power_cut,
    keep_flash_at_each_write,
    plantable,
    protecting,
)

SAMPLE = CYCLE / 32


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("dead", "does not answer"),
        ("stuck", "does not answer"),
        ("unplugged", "does not answer"),
        ("frozen", "codes are stuck"),
    ],
)
def test_a_failed_adc_drops_healthy_says_why_and_never_trips(fault, reason):
    pico = protecting()
    pico.source = currents(INPUTS, through=2)
    pico.run(CYCLE)
    pico.run(CYCLE, until=lambda: pico.adc.frames[-1].codes[0] > 2200)
    pico.adc.fault, failed = fault, pico.now
    assert await_level(pico, "healthy", 0, CYCLE) - failed < 6 * SAMPLE
    await_text(pico, reason.encode(), 0.1)
    if fault == "unplugged":
        pico.adc.fault = None
        await_level(pico, "healthy", 1, 3 * CYCLE)
    assert not pico.edges("trip")


@pytest.mark.parametrize(("tau", "channels"), [(0.00015, (0, 1)), (0.003, (1,)), (0.011, (0, 1))])
def test_inputs_that_fall_away_drop_healthy_and_never_trip(tau, channels):
    pico = protecting()
    good, start = pico.source, pico.now
    pico.source = lambda t, k: good(t, k) * (math.exp((start - t) / tau) if k in channels else 1)
    await_level(pico, "healthy", 0, 3 * CYCLE)
    assert client_of(pico).status().cause == "stuck" and not pico.edges("trip")


def test_a_drifted_zero_drops_healthy_and_is_an_alarm():
    pico = plantable()
    pico.source = lambda t, k: 2048 + 250 + 3 * (round(t * 1920) % 2)
    await_level(pico, "healthy", 0, 0.6)
    status = client_of(pico).status()
    assert status.cause == "bias" and "bias" in status.alarms and not pico.edges("trip")


def test_a_trip_is_recorded_from_a_crumbled_heap_and_no_blind_relay_resets_it():
    pico = plantable()
    client = client_of(pico)
    pico.write(CRUMBLE_THE_HEAP)
    await_text(pico, b"no free block", 0.5)
    pico.source = currents(INPUTS, fault=5, fault_at=pico.now)
    await_level(pico, "healthy", 0, 0.5)
    pico.adc.fault = "dead"
    with pytest.raises(Refused, match="is not protecting"):
        client.reset()
    assert [(e["rows"], e["stored"]) for e in client.events()] == [(768, True)]
    pico.press_reset(True)
    await_text(pico, b"reset by the button refused", 0.3)
    assert len(pico.edges("trip")) == 1


def test_a_stalled_clock_drops_healthy():
    pico = protecting()
    pico.run(2 * CYCLE)
    pico.stall_clock()
    await_level(pico, "healthy", 0, 2 * CYCLE)
    assert client_of(pico).status().reason == "the sample clock has stopped"
    assert not pico.edges("trip")


def test_missed_samples_are_counted_and_the_filters_refill():
    pico = protecting()
    pico.source = currents(INPUTS, through=5)
    pico.run(CYCLE)
    pico._engine.stall(11.5 * SAMPLE)
    fell = await_level(pico, "healthy", 0, 3 * SAMPLE)
    assert await_level(pico, "healthy", 1, 2 * CYCLE) - fell > CYCLE
    assert 10 <= client_of(pico).status().missed_samples <= 12
    assert not pico.edges("trip")


def test_an_exception_in_the_interrupt_drops_healthy_and_says_why():
    pico = plantable()
    pico.write(RAISE_IN_THE_INTERRUPT)
    await_level(pico, "healthy", 0, 0.1)
    await_text(pico, b"an exception in the sample interrupt: MemoryError", 0.2)
    assert not pico.edges("trip")


def test_a_hung_relay_still_trips_and_the_watchdog_restarts_it_with_the_trip_latched():
    pico = plantable()
    pico.write(HANG)
    await_level(pico, "healthy", 0, 0.15)
    pico.source = currents(INPUTS, fault=5, fault_at=pico.now)
    await_level(pico, "trip", 1, 2 * CYCLE)
    writes = len(pico.flash_writes)
    assert pico.run(0.3, until=lambda: pico.restarts)
    assert await_level(pico, "trip", 1, 0.5) > pico.restarts[0]
    assert len(pico.flash_writes) == writes  # so it came through the register


def test_ctrl_c_drops_healthy_and_no_watchdog_troubles_the_user_afterwards():
    pico = protecting()
    pico.write(b"\x03")
    await_level(pico, "healthy", 0, 0.1)
    await_text(pico, b">>> ", 1)
    assert b"NOT protecting: stopped by Ctrl-C" in pico.read()
    with pytest.raises(AtPrompt):
        client_of(pico).status()
    pico.run(10)
    assert not pico.restarts and not pico.edges("trip") and not pico.level("healthy")
    with pico.serve() as port:  # A deploy still finds which board this is.
        assert present(port) == Present("pico-mcp3208", tripped=False)


def test_clipping_holds_for_an_external_fault_and_trips_for_an_internal_one():
    inputs = compiled().inputs
    pico = emulated.deployed(SETTINGS, source=currents(inputs))
    pico.run(CYCLE)
    healthy = pico.snapshot()
    # The second winding's CTs read 10% low, so the two sides clip for unlike times.
    sides = currents(inputs, through=40), currents(inputs, through=36)
    pico.source = lambda t, channel: sides[channel // 3](t, channel)
    pico.run(3 * CYCLE)
    assert {0, 4095} <= {frame.codes[3] for frame in pico.adc.frames}
    assert not pico.edges("trip") and len(pico.edges("healthy")) == 1
    pico = EmulatedPico(pico.board, emulated.firmware(), healthy)
    pico.source = currents(inputs, fault=60, fault_at=pico.now)
    await_level(pico, "trip", 1, CYCLE)


def test_a_flooding_garbled_and_unread_console_delays_no_trip_and_starves_no_watchdog():
    def trip_delay(pico):
        # From a sample, so that both boards see the same wave.
        start = pico.adc.frames[-1].time + 4 * SAMPLE
        pico.source = currents(INPUTS, through=0, fault=5, fault_at=start)
        return await_level(pico, "trip", 1, 2 * CYCLE) - start

    quiet, flooded = emulated.deployed(LIGHT), emulated.deployed(LIGHT)
    flooded.reading = False
    flooded.write((b"meter\n" * 30 + b"\xff" + random.Random(87).randbytes(300) + b"\xff\n") * 50)
    flooded.run(0.2)
    quiet.run(2 * CYCLE)
    assert trip_delay(flooded) == pytest.approx(trip_delay(quiet), abs=50e-6)
    await_level(flooded, "target_a", 1, 0.05)  # The main loop lights it, and feeds the watchdog.
    assert len(flooded.edges("healthy")) == 1


def test_a_settings_change_reports_its_blind_time_and_any_power_cut_leaves_old_or_new():
    pico = protecting()
    old, new = compiled(LIGHT), compiled(LIGHT, scheme="harmonic-blocking")
    cuts, client = keep_flash_at_each_write(pico), client_of(pico)
    blind_ms = client.change_settings(new)
    _, (fell, _), (rose, _) = pico.edges("healthy")
    assert all(fell < began and ended < rose for began, ended in pico.flash_writes)
    assert rose - fell - 0.002 <= blind_ms / 1000 < rose - fell + 0.05
    status = client.status()
    assert (status.scheme, status.missed_samples) == ("harmonic-blocking", 0)
    assert not pico.edges("trip")
    found = list(map(files_after_power_cut, cuts))
    stored = {crc for files in found for name, crc in files.items() if name != "image"}
    assert stored == {crc32(settings_file(old)), crc32(settings_file(new))}


def flipped(flash, data):
    at = flash.rindex(data)  # the files come after the firmware
    return flash[:at] + bytes([flash[at] ^ 1]) + flash[at + 1 :]


def test_corrupt_settings_are_unhealthy_and_say_why():
    flash = flipped(emulated.deployed_image(LIGHT), b"phases = 1")
    pico = EmulatedPico("pico-mcp3208", emulated.firmware(), flash)
    await_text(pico, b"NOT protecting: the settings are corrupt", 2)
    assert not pico.edges("healthy") and not pico.edges("trip")


def test_damaged_code_is_never_run_and_the_board_says_why():
    flash = flipped(emulated.deployed_image(LIGHT), b"soft_reset")
    pico = EmulatedPico("pico-mcp3208", emulated.firmware(), flash)
    with pytest.raises(Refused, match=r"startup\.mpy is damaged.*run relay87 deploy"):
        client_of(pico).status()
    assert not pico.edges("healthy") and not pico.edges("trip")
