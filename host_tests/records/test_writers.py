"""What we write, read back by us and by the independent `comtrade` package."""

import math
from datetime import datetime

import comtrade
import pytest

from relay87_host.errors import InputError
from relay87_host.records import Analog, Digital, Record, read_record, write_record

FORMATS = [(1999, None), (1999, "ASCII"), (1999, "BINARY"), (2013, "BINARY32"), (2013, "FLOAT32")]
EVEN = [n / 1920 for n in range(100)]
WANDERING = [n / 1920 + 2e-8 * n * n for n in range(100)]


def make(time=EVEN):
    counts = [0.0123 * (n * 41 - 2048) + 0.5 for n in range(100)]
    return Record(
        "made",
        time,
        [
            Analog("IA, HV", "A", counts, "A", skew_s=24e-6, step=0.0123, offset=0.5),
            Analog("Va", "kV", [66 * math.sin(n / 5) for n in range(100)], "A", True, 1100),
        ],
        [Digital(f"bit {k}", [n % (k + 2) == 0 for n in range(100)]) for k in range(19)],
        frequency=60,
        trigger_s=0.025,
        start=datetime(2024, 3, 1, 10, 59, 59, 990000),
        header="Settings:\nfrequency = 60  # Ток\n",
    )


@pytest.mark.parametrize(("revision", "data_format"), FORMATS)
@pytest.mark.parametrize("time", [EVEN, WANDERING], ids=["even", "stamps"])
def test_the_comtrade_package_reads_what_we_write(tmp_path, revision, data_format, time):
    record = make(time)
    write_record(record, tmp_path / "r.cfg", revision=revision, data_format=data_format)
    other = comtrade.load(str(tmp_path / "r.cfg"))
    assert list(other.time) == pytest.approx(time, abs=1e-8)
    for theirs, ours in zip(other.analog, record.analog, strict=True):
        assert list(theirs) == pytest.approx(ours.values, abs=1.1e-3)
    assert [list(bits) for bits in other.status] == [bit.values for bit in record.digital]
    assert (other.frequency, other.start_timestamp) == (60, record.start)
    assert other.trigger_time == pytest.approx(0.025)


@pytest.mark.parametrize(("revision", "data_format"), FORMATS)
def test_counts_holes_and_gaps_come_back_exactly(tmp_path, revision, data_format):
    record = make([t + (n >= 60) for n, t in enumerate(EVEN)])
    record.analog[1].values[7] = math.nan
    write_record(record, tmp_path / "r.cfg", revision=revision, data_format=data_format)
    back = read_record(tmp_path / "r.cfg")
    current, voltage = back.analog
    assert list(current.values) == record.analog[0].values
    assert (current.step, current.offset, current.skew_s) == (0.0123, 0.5, pytest.approx(24e-6))
    assert (voltage.is_primary, voltage.ratio, math.isnan(voltage.values[7])) == (True, 1100, True)
    assert (back.gaps, back.header, back.trigger_s) == ([60], record.header, 0.025)
    assert list(back.time) == pytest.approx(record.time, abs=1e-9)


def test_csv_holds_secondary_values_and_bits(tmp_path):
    record = make()
    write_record(record, tmp_path / "r.csv")
    back = read_record(tmp_path / "r.csv")
    assert list(back.time) == EVEN
    assert [(c.name, c.unit) for c in back.analog] == [("IA, HV", "A"), ("Va", "kV")]
    assert list(back.analog[0].values) == record.analog[0].values
    assert list(back.analog[1].values) == pytest.approx([x / 1100 for x in record.analog[1].values])
    assert [list(bit.values) for bit in back.digital] == [bit.values for bit in record.digital]


def test_nothing_is_written_where_any_part_would_be_overwritten(tmp_path):
    (tmp_path / "r.dat").write_bytes(b"mine")
    with pytest.raises(InputError, match="already exists"):
        write_record(make(), tmp_path / "r.cfg", overwrite=False)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"mine"]


@pytest.mark.parametrize("name", ["r.xlsx", "absent/r.csv"])
def test_a_bad_destination_is_an_input_error(tmp_path, name):
    with pytest.raises(InputError):
        write_record(make(), tmp_path / name)
