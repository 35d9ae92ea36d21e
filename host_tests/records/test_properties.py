"""Seeded properties: random records survive a round trip, and damage never shows a traceback."""

import json
import math
import random
import re
from contextlib import suppress

import pytest

from relay87_host.errors import InputError
from relay87_host.records import Analog, Digital, Record, read_record, write_record
from relay87_host.records.resample import Sampler
from relay87_host.records.summary import describe, summarise

TOKENS = [
    *(b"", b"0", b"-1", b"1e308", b"-1e308", b"1e-320", b"nan", b"inf", b"9" * 30, b"0.5", b"x"),
    *(b",", b";", b"\n", b"\t", b" ", b'"', b"\0", b"\xff", b"#", b"12:00:00", b"\xd9\xa3"),
]


def random_record(chance):
    count, rate = chance.randint(20, 80), chance.choice([960, 1600, 4800, 1e6])
    analog = []
    for number in range(chance.randint(1, 5)):
        step = 10 ** chance.uniform(-6, 3)
        values = [step * chance.randint(-32767, 32767) for _ in range(count)]
        if chance.random() < 0.3:
            values[chance.randrange(count)] = math.nan
        analog.append(Analog(f"I{number}", chance.choice(["A", "kV", ""]), values, step=step))
    digital = [
        Digital(f"D{number}", [chance.getrandbits(1) for _ in range(count)])
        for number in range(chance.choice([0, 1, 17]))
    ]
    gap = chance.choice([count, chance.randint(5, count - 5)])
    time = [(n + 3 * (n >= gap)) / rate for n in range(count)]
    return Record("random", time, analog, digital, frequency=50)


def write_somehow(record, folder, chance):
    kind = chance.choice(["csv", "csv", "csv", "ASCII", "BINARY", "BINARY32", "FLOAT32"])
    if kind == "csv":
        return write_record(record, folder / "r.csv")
    return write_record(record, folder / "r.cfg", revision=2013, data_format=kind)


def damage(content, chance):
    at = chance.randrange(len(content) + 1)
    lines = content.split(b"\n")
    match chance.randrange(5):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + chance.choice(TOKENS) + content[at + chance.randrange(3) :]
        case 2:
            lines.insert(chance.randrange(len(lines)), lines.pop(chance.randrange(len(lines))))
            return b"\n".join(lines[: chance.choice([3, 4, None, None])])
        case _:
            fields = re.split(rb"([,\n])", content)
            fields[chance.randrange(0, len(fields), 2)] = chance.choice(TOKENS)
            return b"".join(fields)


@pytest.mark.parametrize("seed", range(10))
def test_a_round_trip_keeps_everything(tmp_path, seed):
    chance = random.Random(seed)
    for _ in range(15):
        record = random_record(chance)
        back = read_record(write_somehow(record, tmp_path, chance)[0])
        assert list(back.time) == pytest.approx(record.time, abs=2e-9)
        assert back.segments == record.segments
        assert [(c.name, c.unit, list(map(repr, c.values))) for c in back.analog] == [
            (c.name, c.unit, list(map(repr, c.values))) for c in record.analog
        ]
        assert [list(bit.values) for bit in back.digital] == [bit.values for bit in record.digital]


@pytest.mark.parametrize("seed", range(10))
def test_a_damaged_file_is_refused_or_gives_a_sound_record(tmp_path, seed):
    chance = random.Random(seed)
    for _ in range(40):
        files = write_somehow(random_record(chance), tmp_path, chance)
        for victim in chance.choices(files, k=chance.randint(1, 3)):
            victim.write_bytes(damage(victim.read_bytes(), chance))
        try:
            record = read_record(files[0], rate=chance.choice([None, None, None, 2000]))
        except InputError as error:
            assert str(tmp_path) in str(error)
            assert "\n" not in str(error)
            continue
        assert record.time[0] == 0
        assert all(a < b for a, b in zip(record.time, record.time[1:], strict=False))
        assert {len(c.values) for c in record.analog + record.digital} == {len(record.time)}
        assert json.dumps(summarise(record), allow_nan=False) and describe(record)
        with suppress(InputError):
            sampler = Sampler(record, [0], 1600)
            assert all(math.isfinite(sampler.at(t)[0]) for span in sampler.spans for t in span)
