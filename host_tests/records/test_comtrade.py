"""Reading COMTRADE from files built here byte by byte, and from public recordings."""

import json
import math
import struct

import pytest

from relay87_host.errors import InputError
from relay87_host.records import read_record

RAW = [(index * 7 - 100, 50 - index) for index in range(40)]
CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def config(kind="ASCII", year=",1999", rates="1\n1000,40", date="02/03/2020", name="Ia"):
    tail = ",400,5,P" if year else ""
    return (
        f"Station,Relay{year}\n3,2A,1D\n"
        f"1,{name},A,,kA,0.5,1,20,-32767,32767{tail}\n2,Va,A,,V,2,0,0,-32767,32767{tail}\n"
        f"1,Trip,,,0\n50\n{rates}\n{date},10:00:00.000000\n{date},10:00:00.010000\n{kind}\n"
    )


def data(kind="ASCII", raw=RAW, stamps=None, numbers=None):
    stamps = stamps or [1000 * index for index in range(len(raw))]
    numbers = numbers or range(1, len(raw) + 1)
    rows = [(n, t, *x, n % 2) for n, t, x in zip(numbers, stamps, raw, strict=True)]
    if kind == "ASCII":
        return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()
    return b"".join(struct.pack(f"<II2{CODES[kind]}H", *row) for row in rows)


@pytest.fixture
def load(tmp_path):
    def read(cfg, dat, code_page="utf-8", **options):
        (tmp_path / "r.cfg").write_bytes(cfg.encode(code_page))
        (tmp_path / "r.dat").write_bytes(dat)
        return read_record(tmp_path / "r.cfg", **options)

    return read


def assert_clean(record):
    assert list(record.time) == pytest.approx([index / 1000 for index in range(40)], abs=1e-12)
    assert list(record.analog[0].values) == [0.5 * a + 1 for a, _ in RAW]
    assert list(record.analog[1].values) == [2 * b for _, b in RAW]
    assert list(record.digital[0].values) == [1, 0] * 20
    assert record.segments == [range(40)]


@pytest.mark.parametrize("kind", ["ASCII", *CODES])
@pytest.mark.parametrize("year", ["", ",1999", ",2013"])
@pytest.mark.parametrize("rates", ["1\n1000,40", "0\n0,40"])
def test_every_revision_and_format_reads_alike(load, kind, year, rates):
    record = load(config(kind, year, rates), data(kind))
    assert_clean(record)
    assert record.warnings == []
    assert (record.frequency, record.trigger_s) == (50, 0.01)
    assert record.start.month == (3 if year else 2)


def test_a_channel_says_what_it_is(load):
    current, voltage = load(config(), data()).analog
    assert (current.quantity, current.factor, voltage.quantity) == ("current", 1000, "voltage")
    assert (current.is_primary, current.ratio, current.skew_s) == (True, 80, pytest.approx(20e-6))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_the_single_file_form(tmp_path, kind):
    parts = f"--- file type: CFG ---\n{config(kind)}--- file type: HDR ---\nNotes\n"
    marker = f"--- file type: DAT {kind}: {len(data(kind))} ---\n"
    (tmp_path / "r.CFF").write_bytes((parts + marker).encode("utf-8-sig") + data(kind) + b"\r\n")
    record = read_record(tmp_path / "r")
    assert_clean(record)
    assert (record.header, record.warnings) == ("Notes", [])


@pytest.mark.parametrize("name", ["Rec.1.CFG", "Rec.1.cfg", "Rec.1.dat", "Rec.1", "rec.1"])
def test_any_of_its_names_finds_a_record(tmp_path, name):
    (tmp_path / "Rec.1.CFG").write_text(config(), encoding="utf-8")
    (tmp_path / "REC.1.Dat").write_bytes(data())
    assert_clean(read_record(tmp_path / name))


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("utf-8-sig", "Ток"),
        ("utf-16", "Ток"),
        ("utf-16-be", "Ток"),
        ("cp1251", "Ток фазы А"),
        ("cp1251", "IА ВН"),
        ("cp866", "Ток фазы А"),
        ("cp1252", "Côté primário Überstrom"),
        ("cp1250", "Prąd różnicowy"),
        ("gbk", "高压侧电流"),
        ("cp932", "変圧器の電流"),
    ],
)
def test_code_pages(load, code_page, name):
    assert load(config(name=name), data(), code_page).analog[0].name == name


def test_an_encoding_can_be_named(load):
    record = load(config(name="Ρεύμα"), data(), "cp1253", encoding="cp1253")
    assert (record.analog[0].name, record.warnings) == ("Ρεύμα", [])


@pytest.mark.parametrize(
    ("kind", "year", "marker"),
    [
        ("ASCII", ",1999", 99999),
        ("ASCII", ",2013", ""),
        ("ASCII", "", 999999),
        ("BINARY", ",1999", -(2**15)),
        ("BINARY", "", -1),
        ("BINARY32", ",2013", -(2**31)),
        ("FLOAT32", ",2013", math.nan),
        ("FLOAT32", ",2013", -3.4028234e38),
    ],
)
def test_a_missing_marker_is_never_a_value(load, kind, year, marker):
    record = load(config(kind, year), data(kind, [*RAW[:35], (marker, 15), *RAW[36:]]))
    assert [i for i, x in enumerate(record.analog[0].values) if math.isnan(x)] == [35]


def test_minus_one_at_a_zero_crossing_is_a_value_in_1991(load):
    raw = [(20 * index - 401, 0) for index in range(40)]
    assert load(config("BINARY", ""), data("BINARY", raw)).analog[0].values[20] == 0.5


def test_an_empty_frequency_and_empty_rows(load):
    record = load(config().replace("\n50\n", "\n\n"), data() + b",,,,\n\n")
    assert_clean(record)
    assert record.frequency is None


def test_several_rates(load):
    stamps = [1000 * i for i in range(20)] + [19000 + 500 * i for i in range(1, 21)]
    record = load(config(rates="2\n1000,20\n2000,40"), data(stamps=stamps))
    assert list(record.time) == pytest.approx([stamp / 1e6 for stamp in stamps])
    assert (record.gaps, record.rate_hz) == ([], None)


def test_the_old_rate_may_span_a_change_of_rate(load):
    stamps = [1000 * i for i in range(20)] + [20000 + 250 * i for i in range(20)]
    record = load(config(rates="2\n1000,20\n4000,40"), data(stamps=stamps))
    assert list(record.time) == pytest.approx([stamp / 1e6 for stamp in stamps])
    assert record.gaps == []


@pytest.mark.parametrize("rates", ["1\n1000,40", "0\n0,40"])
@pytest.mark.parametrize("lost", [1, 5000])
def test_a_gap_that_shows_only_in_the_stamps(load, rates, lost):
    stamps = [1000 * (index + lost * (index >= 25)) for index in range(40)]
    record = load(config(rates=rates), data(stamps=stamps))
    assert record.segments == [range(25), range(25, 40)]
    assert record.time[25] == pytest.approx((25 + lost) / 1000)


def test_a_gap_that_shows_only_in_the_sample_numbers(load):
    numbers = [*range(1, 11), *range(13, 43)]
    record = load(config("BINARY"), data("BINARY", stamps=[2**32 - 1] * 40, numbers=numbers))
    assert (record.gaps, record.time[10]) == ([10], pytest.approx(0.012))


def test_stamps_that_wrap_at_32_bits(load):
    stamps = [(2**32 - 9500 + 1000 * index) % 2**32 for index in range(40)]
    assert_clean(load(config("BINARY", rates="0\n0,40"), data("BINARY", stamps=stamps)))


def test_rate_serves_a_record_with_neither_rate_nor_stamps(load):
    files = config(rates="0\n0,40"), data(stamps=[""] * 40)
    with pytest.raises(InputError, match="--rate"):
        load(*files)
    assert_clean(load(*files, rate=1000))


@pytest.mark.parametrize("date", ["00/00/0000", "", "31/31/99", "yesterday"])
def test_an_odd_date_is_only_a_warning(load, date):
    record = load(config(date=date), data())
    assert_clean(record)
    assert record.start is None
    assert "date" in record.warnings[0]


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_cut_file_loads_its_whole_rows_with_a_warning(load, kind):
    record = load(config(kind), data(kind)[:-7])
    assert len(record.time) == 39
    assert "holds 39 samples, but the configuration declares 40" in record.warnings[-1]


@pytest.mark.parametrize("pad", [b"\x1a", b"\0"])
@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_padding_is_not_samples(load, kind, pad):
    assert_clean(load(config(kind), data(kind) + pad * 100))


@pytest.mark.parametrize("declared", ["ASCII", *CODES])
@pytest.mark.parametrize("real", ["ASCII", *CODES])
def test_data_in_another_format_is_refused(load, declared, real):
    if declared == real:
        assert_clean(load(config(declared), data(real)))
    else:
        with pytest.raises(InputError):
            load(config(declared), data(real))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1000,40", "1000,4000000000", "line 8: 4,000,000,000 samples is over the limit"),
        ("3,2A,1D", "2000000001,2000000000A,1D", "line 2: 2,000,000,001 channels"),
        ("1\n1000", "4000000000\n1000", "line 9: expected a sample rate"),
        ("3,2A,1D", "3,1A,2D", "line 4: expected digital channel 1"),
        ("3,2A,1D", "4,3A,1D", "line 5: expected analog channel 3"),
        ("0.5,1,20", "half,1,20", "line 3: expected a multiplier"),
        ("0.5,1,20", "0,5,1,20", "line 3: expected 13 fields"),
        ("ASCII", "EBCDIC", "line 11: expected the data format"),
        ("3,2A,1D\n1,Ia,A,,kA,0.5,1,20,-32767,32767,400,5,P", "2,1A,1D", "line 1: 5 fields"),
    ],
)
def test_a_bad_configuration_names_the_place(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(config().replace(old, new), data())


def test_a_missing_partner_file_is_named(tmp_path, cli):
    (tmp_path / "r.cfg").write_text(config(), encoding="utf-8")
    outcome = cli("info", tmp_path / "r.cfg")
    assert outcome.status == 2
    assert "r.dat is missing" in outcome.err


@pytest.mark.parametrize(
    ("name", "channels", "samples", "segments"),
    [
        ("events/inrush", 7, 3852, 1),
        ("events/external_fault", 7, 5052, 1),
        ("events/breaker_opening", 23, 7200, 1),
        ("formats/ascii_2013.cff", 4, 40, 1),
        ("formats/float32_2013.cff", 1, 301, 1),
        ("formats/latin1_binary", 4, 40, 1),
        ("formats/many_rates_cp1251", 4, 5316, 1),
        ("formats/SEPAM", 6, 2400, 1),
        ("formats/binary32", 37, 202, 1),
        ("formats/sel_1991", 24, 480, 1),
        ("formats/padded_binary", 18, 20700, 1),
        ("formats/segments_gbk", 24, 2131, 6),
        ("formats/missing_values", 4, 1032, 1),
        ("formats/cp866_1991", 8, 1524, 1),
    ],
)
def test_public_recordings(shared_records, cli, name, channels, samples, segments):
    facts = json.loads(cli("info", shared_records / name, "--json").out)
    assert (len(facts["analog"]), facts["samples"]) == (channels, samples)
    assert (len(facts["segments"]), facts["segments"][0][0]) == (segments, 0)
    empty = sum(channel["min"] is None for channel in facts["analog"])
    assert empty == {"formats/sel_1991": 3, "formats/missing_values": 1}.get(name, 0)
