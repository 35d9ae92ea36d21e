"""What release 0.1.0 wrote opens whole. Mend the product, never the files in 0.1.0/.

The release wrote them all but typed.toml: flash/ on the emulated Pico, after a calibration and a
trip, and events/ by download. expected.json is what it made of them.
"""

import json
import shutil
import struct
from dataclasses import asdict
from pathlib import Path
from zlib import crc32

import pytest

import emulated
from relay87.core import bits, config
from relay87.services import sealed, storage
from relay87_host.boards import load_board
from relay87_host.deploy.build import build
from relay87_host.deploy.flash import flash_with
from relay87_host.deploy.installer import Installer
from relay87_host.emulator.pico import EmulatedPico
from relay87_host.emulator.repl import execute
from relay87_host.records import read_record
from relay87_host.records.stored import stored_event
from relay87_host.replay import run_counts
from relay87_host.replay.request import Request
from relay87_host.settings import compile_settings, load_settings, parse_settings
from services.fake import ONE_PHASE, FakeBoard, compiled, currents
from services.on_pico import LIGHT, client_of

RELEASE = Path(__file__).parent / "0.1.0"
DATA = RELEASE / "flash" / "relay87-data"
EXPECTED = json.loads((RELEASE / "expected.json").read_text(encoding="utf-8"))
CALIBRATION = [(16500, 3), (16300, -2)]
FLAGS = bits.FLAGS[:20]


def within(found, wanted):
    """``found`` without the keys that are newer than ``wanted``."""
    if isinstance(wanted, dict):
        return {key: within(found[key], value) for key, value in wanted.items()}
    if isinstance(wanted, list) and len(found) == len(wanted):
        return list(map(within, found, wanted))
    return found


@pytest.mark.parametrize(("name", "wanted"), EXPECTED["settings"].items())
def test_settings_mean_what_they_did(name, wanted):
    settings = load_settings(RELEASE / f"{name}.toml")
    assert within(asdict(settings), wanted) == wanted
    assert compile_settings(settings, load_board("pico-dual-mcp3208")).table["channels"] == 12


@pytest.mark.parametrize("folder", sorted(RELEASE.glob("boards/*")), ids=lambda path: path.name)
def test_a_copy_of_a_board_folder_still_serves(folder):
    board = load_board(str(folder))
    assert board.device["pins"].items() <= load_board(folder.name).device["pins"].items()
    assert compile_settings(parse_settings(ONE_PHASE), board).table["adc_bits"] == board.bits


def test_the_board_description_and_the_compiled_settings_open():
    board = sealed.unseal_json(sealed.BOARD, (RELEASE / "board.bin").read_bytes())
    assert board["device"] == load_board(str(RELEASE / "boards" / board["name"])).device
    data = (DATA / f"settings-{board['image']}.bin").read_bytes()
    table = config.decode(sealed.unseal(sealed.SETTINGS, data))
    assert table["source"] == ONE_PHASE
    for fault in (0, 3):
        source = currents(compiled(ONE_PHASE).inputs, fault=fault, fault_at=0.06)
        rows = [[source(n / 1920, k) for k in range(2)] for n in range(220)]
        assert run_counts(table, rows)[-1][bits.TRIP] == bool(fault)


@pytest.mark.parametrize(("name", "wanted"), EXPECTED["events"].items())
def test_a_downloaded_event_replays(cli, name, wanted):
    path = RELEASE / "events" / f"{name}.cfg"
    said = cli("replay", path, "--json")
    found = json.loads(said.out)
    assert (found["scheme"], found["trip"]) == (wanted["scheme"], wanted["trip"])
    if found["scheme"] == "adaptive":  # The default may improve, so only its verdict is held.
        return
    assert within(found, wanted) == wanted and "from the counts" in said.err
    record = read_record(path)
    event = stored_event(record)
    steps = run_counts(event.table, event.rows, event.calibration, event.bias)
    stored = {channel.name: channel.values for channel in record.digital}
    for flag in FLAGS:
        masks = [bits.mask(flag, out[bits.BITS0], out[bits.BITS1]) for out in steps]
        for phase in range(event.table["phases"]):
            replayed = [mask >> phase & 1 for mask in masks]
            # A replay that starts in mid-run needs two cycles to fill its filters.
            assert replayed[64:] == list(stored[f"{flag}-{'ABC'[phase]}"][64:]), flag


def test_the_compiled_settings_of_every_classic_scheme_give_the_same_bits():
    event = stored_event(read_record(RELEASE / "events" / "even-restraint-trip.cfg"))
    for scheme, wanted in EXPECTED["schemes"].items():
        table = event.table | {"scheme": scheme, "elements": wanted["elements"]}
        steps = run_counts(table, event.rows[140:340], event.calibration, event.bias)
        assert crc32(json.dumps([out[:8] for out in steps]).encode()) == wanted["crc"], scheme


def check_that_all_is_kept(client):
    status = client.status()
    assert (status.tripped, status.targets, status.calibrated) == (True, ["87R-A"], True)
    assert status.run == 2 and client.calibration() == CALIBRATION
    stored = sealed.unseal_json(sealed.LOG, (DATA / "log.bin").read_bytes())
    log = [[moment.run, moment.uptime_ms, text] for moment, text in client.log()]
    assert len(stored) == 8 and log[:8] == [[run, ms, text] for run, ms, _, text in stored]
    [event] = client.events()
    assert (event["number"], event["elements"], event["rows"]) == (1, ["87R-A"], 768)


def test_the_services_read_the_flash_and_its_event_replays(tmp_path):
    board = FakeBoard(tmp_path, ONE_PHASE, start=False)
    shutil.copytree(DATA, tmp_path / DATA.name, dirs_exist_ok=True)
    board.boot()
    board.run(0.1)
    check_that_all_is_kept(board.client)
    record = board.client.event(1)
    assert stored_event(record).calibration == CALIBRATION and Request().replay(record).trip


def image_without_code():
    """The release's image, but for its modules, which may not be committed and are not read."""
    board = (RELEASE / "board.bin").read_bytes()
    index = struct.pack("<H4I", 1, crc32(b"/board.bin"), 23, len(board), crc32(board))
    return b"R87I\x01" + index + board


def test_a_deploy_over_the_release_keeps_calibration_latch_log_and_records(
    cli, tmp_path, monkeypatch
):
    settings = compiled(LIGHT)
    (tmp_path / "s.toml").write_text(LIGHT, encoding="utf-8")
    files = {f"{DATA.name}/{path.name}": path.read_bytes() for path in DATA.iterdir()}
    files["main.py"] = (DATA.parent / "main.py.txt").read_bytes()
    files |= {storage.IMAGE: image_without_code(), "new": build(settings, settings.board).image}
    put = Installer._put

    def put_quickly(installer, path, data):
        """The image's slow trip over USB has a test of its own."""
        if data != files["new"]:
            return put(installer, path, data)
        installer._run(f"os.rename('new', {path!r})")

    monkeypatch.setattr(Installer, "_put", put_quickly)
    pico = EmulatedPico(settings.board, emulated.firmware(), flash_with(emulated.firmware(), files))
    pico.source = currents(settings.inputs)
    with pico.serve() as port:
        said = cli("deploy", "--settings", tmp_path / "s.toml", "--port", port)
    assert said.status == 0 and "as it was deployed" in said.err, said.err
    assert pico.level("healthy") and pico.level("trip") and pico.level("target_a")
    check_that_all_is_kept(client_of(pico))
    event = f"{DATA.name}/event-1.bin"
    script = f"import binascii; print(binascii.crc32(open({event!r}, 'rb').read()))"
    assert int(execute(pico, script)) == crc32(files[event])
