import json
import math
from functools import cache

import pytest

from public_records import FEEDER, SUBSTATION
from relay87_host.bench.trials import Upset, trip_time
from relay87_host.records import read_record
from relay87_host.replay import prepare
from relay87_host.settings import DEFAULT_SCHEME, parse_settings

EVENTS = {"inrush": SUBSTATION, "external_fault": SUBSTATION, "breaker_opening": FEEDER}
BEGIN_S = {"inrush": 0.584, "external_fault": 0.586, "breaker_opening": 0.977}  # model-labelled


@pytest.fixture
def event(shared_records, tmp_path):
    def arguments(name, text=None):
        (tmp_path / "s.toml").write_text(text or EVENTS[name], encoding="utf-8")
        return shared_records / "events" / f"{name}.cfg", "--settings", tmp_path / "s.toml"

    return arguments


@pytest.mark.parametrize(
    ("scheme", "board"),
    [(DEFAULT_SCHEME, ""), (DEFAULT_SCHEME, "--board pico-mcp3208"), ("even-restraint", "")],
)
@pytest.mark.parametrize("name", EVENTS)
def test_no_real_event_trips(cli, event, name, scheme, board):
    said = cli("replay", *event(name), "--scheme", scheme, *board.split(), "--json")
    line = json.loads(said.out)
    assert (line["trip"], line["alarms"]) == (False, []), line["summary"]
    assert "balance" not in said.err


@pytest.mark.parametrize("name", EVENTS)
def test_no_real_event_trips_a_relay_that_starts_or_misses_a_sample_in_it(shared_records, name):
    settings = parse_settings(EVENTS[name])
    job = prepare(read_record(shared_records / "events" / f"{name}.cfg"), settings)
    job.duration_s, job.codes_at = BEGIN_S[name] + 0.2, cache(job.codes_at)
    for n, sample in enumerate(range(-96, 97, 5)):
        assert trip_time(job, job.compiled.table, BEGIN_S[name], Upset(sample, n % 2)) == math.inf


def test_real_load_is_commissioned(lines, event):
    for name in ("external_fault", "breaker_opening"):
        assert lines("commission", *event(name))[0]["verdict"] == "correct"
    (line,) = lines("commission", *event("external_fault", SUBSTATION.replace("Yd11", "Yd1")))
    assert [m["problem"] for m in line["mistakes"]] == ["the vector group is Yd11, not Yd1"]


def test_every_format_gives_a_result_or_one_clear_error(cli, shared_records, tmp_path):
    settings = tmp_path / "s.toml"
    settings.write_text("frequency = 50\nphases = 1\n" + "[[winding]]\ntap = 5\n" * 2, "utf-8")
    refused = {}
    paths = sorted((shared_records / "formats").glob("*.[cC][fF][gGfF]"))
    for path in paths:
        said = cli("replay", path, "--settings", settings, "--json")
        if said.status:
            assert (said.status, said.out, said.err.count("\n")) == (2, "", 1)
            assert path.name in said.err
            refused[path.stem] = said.err
        else:
            assert json.loads(said.out)["record"] == str(path)
    reasons = {
        "ascii_2013": "longer record",
        "latin1_binary": "longer record",
        "float32_2013": "too few current channels",
        "many_rates_cp1251": "too few current channels",
        "padded_binary": "too slow",
    }
    assert len(paths) == 11 and refused.keys() == reasons.keys()
    assert all(reason in refused[name] for name, reason in reasons.items())
