"""Deploy, records and test mode on the emulated Pico."""

import json
import shutil
from zlib import crc32

import pytest

import emulated
from relay87.core import bits
from relay87.services import supervisor
from relay87_host.boards import load_board
from relay87_host.deploy.build import build
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.live import metering
from relay87_host.live.inject import inject
from relay87_host.live.settings import settings_file
from relay87_host.live.stored import stored_event
from relay87_host.replay import prepare, replay, run_counts
from relay87_host.settings import parse_settings
from relay87_host.simulator import simulate
from services.fake import CYCLE, SETTINGS, compiled, currents, inrush
from services.on_pico import (
    INPUTS,
    LIGHT,
    await_level,
    client_of,
    files_after_power_cut,
    keep_flash_at_each_write,
    protecting,
)


def test_a_trip_and_its_record_survive_a_power_cut_and_the_button_resets_it():
    pico = protecting()
    pico.source = currents(INPUTS, fault=3, fault_at=pico.now + 4 * CYCLE)
    await_level(pico, "trip", 1, 6 * CYCLE)
    assert not pico.flash_writes
    pico.run(3 * CYCLE)
    pico.source = currents(INPUTS, through=0)
    await_level(pico, "healthy", 0, 0.5)
    await_level(pico, "healthy", 1, 1.5)
    after_power_cut = EmulatedPico(pico.board, emulated.firmware(), pico.flash_image())
    await_level(after_power_cut, "target_a", 1, 0.5)
    assert after_power_cut.level("trip")

    client = client_of(pico)
    assert client.events()[0]["stored"]
    record = client.event(1)
    event, digital = stored_event(record), {c.name: c.values for c in record.digital}
    assert event.rows == [frame.codes[:2] for frame in pico.adc.frames[:768]]
    steps = run_counts(event.table, event.rows, event.calibration, event.bias)
    assert [step[bits.TRIP] for step in steps] == digital["TRIP"]
    tripped = pico.adc.frames[digital["TRIP"].index(1)].time
    assert 0 < pico.edges("trip")[0][0] - tripped < CYCLE / 32

    pico.press_reset(True)
    await_level(pico, "trip", 0, 1)
    pico.run(0.005)
    assert pico.level("healthy") and not pico.level("target_a")
    assert [level for _, level in pico.edges("trip")] == [1, 0]


def test_records_metering_and_status_cost_no_sample_and_leave_72_kb_of_heap():
    pico = emulated.deployed(SETTINGS)
    client = client_of(pico)
    pico.source = inrush(compiled().inputs, pico.now + CYCLE)
    pico.run(23 * CYCLE)
    assert client.trigger() == 2
    assert [e["trigger"] for e in client.events()] in (["blocked", "command"], ["command"])
    reading = metering.read(client)
    assert reading.phases[0].second > 30 and reading.channels[0].rms > 1
    status = client.status()
    assert status.free_heap >= 72 * 1024 and status.missed_samples == 0
    busy = pico.edges("busy")
    longest = max(fell[0] - rose[0] for rose, fell in zip(busy[::2], busy[1::2], strict=False))
    assert status.worst_us == pytest.approx(longest * 1e6, abs=10)
    assert len(pico.edges("healthy")) == 1 and not pico.edges("trip") and not pico.flash_writes


def test_inject_on_a_bare_pico_trips_as_replay_does_and_ends_when_the_host_goes_away():
    pico = protecting()
    pico.adc.fault = "unplugged"
    client = client_of(pico)
    case = simulate("internal-fault", phases=1, cycles=3)
    settings = parse_settings(case.settings_toml, scheme="even-restraint")
    job = prepare(case.record, settings, pico.board)
    request = client.link.request
    client.link.request = lambda *words, **more: words == ("endtest",) or request(*words, **more)
    result = inject(client, job, trip_output=True)
    assert result.trip_time_s == replay(case.record, settings, pico.board).trip_time_s
    assert pico.level("trip") and client.status().state == "test"
    assert len(pico.edges("healthy")) == 2 and not pico.flash_writes

    pico.adc.fault = None
    for _ in range(supervisor.TEST_LEASE_MS // 500):  # Skip the wait, but let it feed its watchdog.
        pico._engine.stall(0.5)
        pico.run(0.015)
    await_level(pico, "healthy", 1, 1)
    assert not pico.level("trip") and not pico.restarts


def test_deploy_over_a_running_relay_leaves_old_or_new_at_any_power_cut(cli, tmp_path):
    folder = shutil.copytree(load_board("pico-mcp3208").folder, tmp_path / "my-board")
    path = tmp_path / "new.toml"
    path.write_text(LIGHT + "[differential]\npickup = 0.4\n", encoding="utf-8")
    pico = protecting()
    cuts = keep_flash_at_each_write(pico)
    with pico.serve() as port:
        outcome = cli("deploy", "--board", folder, "--settings", path, "--port", port, "--json")
    assert outcome.status == 0, outcome.err
    assert json.loads(outcome.out)["board"] == "my-board" and "assuming burden" in outcome.err
    assert [level for _, level in pico.edges("healthy")] == [1, 0, 1]
    assert not pico.edges("trip") and not pico.restarts

    relays = {}
    for settings in (
        compiled(LIGHT),
        compiled(path.read_text(encoding="utf-8"), board=str(folder)),
    ):
        built = build(settings, settings.board)
        name = built.settings_path.split("/")[1]
        relays[crc32(built.image[:4096])] = (name, crc32(settings_file(settings)))
    found = list(map(files_after_power_cut, cuts))
    assert {files["image"] for files in found} == set(relays)
    assert all(relays[files["image"]] in files.items() for files in found)
