"""Each ordinary form of CSV reads as the clean file does, and an ambiguous one says why."""

import contextlib
import json
import math
import re

import pytest

from relay87_host.errors import InputError
from relay87_host.records import limits, read_record

COUNT = 60
TIME = [index / 2000 for index in range(COUNT)]
IA = [round(5 * math.sin(index / 6), 4) for index in range(COUNT)]
IB = [round(1500 * math.cos(index / 6), 2) for index in range(COUNT)]


def table(head="time,Ia,Ib\n", row="{t},{a},{b}\n", rows=range(COUNT)):
    return head + "".join(
        row.format(n=n, t=TIME[n], a=IA[n], b=IB[n], ms=n / 2, us=n * 500, early=TIME[n] - 0.01)
        for n in rows
    )


def commas(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def read(content, **options):
        (tmp_path / "r.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_record(tmp_path / "r.csv", **options)

    return read


def assert_clean(record):
    assert list(record.time) == TIME
    assert [list(channel.values) for channel in record.analog] == [IA, IB]
    assert record.gaps == []


FORMS = {
    "clean": table(),
    "no final line end": table().rstrip(),
    "windows": table().replace("\n", "\r\n"),
    "old mac": table().replace("\n", "\r"),
    "doubled line ends": table().replace("\n", "\r\r\n"),
    "utf-8 mark": table().encode("utf-8-sig"),
    "utf-16": table().replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": table().encode("utf-16-le"),
    "semicolons": table().replace(",", ";"),
    "bars": table().replace(",", " | "),
    "aligned": table("  time   Ia   Ib\n", "{t:9.4f} {a:9.4f} {b:9.2f}\n"),
    "padded": table().replace(",", ", "),
    "decimal commas": commas(table()),
    "decimal commas and tabs": commas(table()).replace(";", "\t"),
    "decimal commas and spaces": commas(table()).replace(";", " "),
    "decimal commas quoted": table(row='"{t}";"{a}";"{b}"\n').replace(".", ",").replace(";", ","),
    "thousands": table(row='{t},{a},"{b:,}"\n'),
    "thousands with points": table("time;Ia;Ib\n", "{t};{a};{b:,}\n").translate({44: 46, 46: 44}),
    "exponents": table(row="{t:+.6E},{a:+.6E},{b:+.6E}\n"),
    "typographic minus": table().replace("-", "−"),
    "full-width digits": table().translate({48 + n: 0xFF10 + n for n in range(10)}),
    "full-width brackets": table("时间（ms）,Ia（A）,Ib（A）\n", "{ms},{a},{b}\n"),
    "negatives in brackets": re.sub(r"-([\d.]+)", r"(\1)", table()),
    "excel hint": "sep=;\n" + commas(table()),
    "title": "Bay 3, transformer 1\nPoints,60\nRange,10,10\n\n" + table(),
    "padded title": "Test 7,,\n2024,,\n,,\n" + table(),
    "comments": "# made by a script\n# " + table(),
    "unit row": table("time,Ia,Ib\ns,A,A\n"),
    "units in headings": table("Time (ms),Ia [A],Ib/A\n", "{ms},{a},{b}\n"),
    "microseconds": table("t [µs],Ia,Ib\n", "{us},{a},{b}\n").encode("cp1252"),
    "time_us": table("time_us,Ia,Ib\n", "{us},{a},{b}\n"),
    "ms in a unit row": table("Time,Ia,Ib\n(ms),(A),(A)\n\n", "{ms},{a},{b}\n"),
    "ms alone in a unit row": table("Time,Ia,Ib\nms,,\n", "{ms},{a},{b}\n"),
    "russian": commas(table('"Время, мс",Ia,Ib\n', "{ms},{a},{b}\n")).replace("; ", ", "),
    "pre-trigger": table(row="{early:.4f},{a},{b}\n"),
    "epoch": table(row="1700000000.{us:06},{a},{b}\n"),
    "time of day": table(row="2024-03-01T10:59:07.{us:06}Z,{a},{b}\n"),
    "date and time": table("Date,Time,Ia,Ib\n", "01.03.2024,10:59:07.{us:06},{a},{b}\n"),
    "blank rows": table().replace("\n0.01,", "\n\n,,\n0.01,") + "\n,,\n",
    "trailing separators": table().replace("\n", ",\n"),
    "empty first column": table(",time,Ia,Ib\n", ",{t},{a},{b}\n"),
    "text column": table("time,State,Ia,Ib,Note\n", '{t},ok,{a},{b},"a, b"\n'),
    "text first": table("Site,time,Ia,Ib\n", "North,{t},{a},{b}\n"),
    "one note": table("time,Ia,Ib,Comment\n").replace("\n0.01,", ",closed\n0.01,"),
    "row numbers": table(",time,Ia,Ib\n", "{n},{t},{a},{b}\n"),
    "time last": table("Ia,Ib,time\n", "{a},{b},{t}\n"),
    "footer": table() + "\nMean,0.5,0.25\nEnd of data\n",
    "repeated heading": table(rows=range(30)) + table(rows=range(30, COUNT)),
    "repeated row": table(rows=sorted([*range(COUNT), 20])),
    "interval beside": table("Sample Interval,0.0005\nIa,Ib\n", "{a},{b}\n"),
    "rate beside": table("Sampling rate: 2 kHz\nIa,Ib\n", "{a},{b}\n"),
    "interval in the heading": table("Ia,Ib,t0 = -1e-2, tInc = 5e-4,\n", "{a},{b},,\n"),
    "dt in a comment": table("# CH1 and CH2, dt=500 us\nIa,Ib\n", "{a},{b}\n"),
    "scan rate as an interval": table("Scan rate,0.5 ms\nIa,Ib\n", "{a},{b}\n"),
    "other times stated": table(
        "Sample time,10:15\nSampling time,3 s\nfs,2000\nIa,Ib\n", "{a},{b}\n"
    ),
    "rate in samples": table("SampleRate,2 kS/s\nIa,Ib\n", "{a},{b}\n"),
    "unit in the label": table("interval_ms=.5\nIa,Ib\n", "{a},{b}\n"),
    "prefix in the label": table("fs_kHz,2\nIa,Ib\n", "{a},{b}\n"),
    "a setting after the interval": table("Interval (ms),0.5,Points,60\nIa,Ib\n", "{a},{b}\n"),
    "a setting after the rate": table("Sample rate,2000,Mode,Auto\nIa,Ib\n", "{a},{b}\n"),
    "sec in the cells": table(row="{t} sec,{a},{b}\n"),
    "units that change": table(row="{ms}ms,{a},{b}\n").replace("\n0.5ms", "\n500 µs"),
    "ms and decimal commas": commas(table(row="{ms} ms,{a},{b}\n")).replace("\n0,0 ms", "\n0"),
    "pandas durations": table(row="0 days 00:00:00.{us:06},{a},{b}\n"),
    "a time for each channel": table("X1,Ia,X2,Ib\n", "{t},{a},{t},{b}\n"),
    "named times in two units": table("t (s),Ia,t (us),Ib\n", "{t},{a},{us},{b}\n"),
    "increment below": table(
        "X,Ia,Ib,Start,Increment,\nSequence,Volt,Volt,-1e-2,5e-4\n", "{n},{a},{b},\n"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms(load, form):
    record = load(FORMS[form])
    assert_clean(record)
    assert [channel.name for channel in record.analog] == ["Ia", "Ib"]


@pytest.mark.parametrize("head", ["", "x-axis,1,2\nsecond,Volt,Volt\n", "time,1,2\n"])
def test_channels_without_names(load, head):
    assert_clean(load(table(head)))


def test_settings_in_columns_beside_the_samples(load):
    lines = table("", ",,,{t},{a},{b},\n").splitlines()
    for index, setting in enumerate(["Record Length,60,", "Source,CH1,", "Probe Atten,1.0,"]):
        lines[index] = setting + lines[index][2:]
    assert_clean(load("\n".join(lines)))


@pytest.mark.parametrize(
    ("heading", "name", "quantity", "factor"),
    [
        ("Ia (kA)", "Ia", "current", 1e3),
        ("Ia [mA]", "Ia", "current", 1e-3),
        ("Ia (k A)", "Ia", "current", 1e3),
        ("Ia_kA", "Ia", "current", 1e3),
        ("Ток (кА)", "Ток", "current", 1e3),
        ("Ua [кВ]", "Ua", "voltage", 1e3),
        ("U in KV", "U", "voltage", 1e3),
        ("f (Hz)", "f", "other", 1),
        ("V_A", "V_A", "unknown", 1),
        ("Ia (HV)", "Ia (HV)", "unknown", 1),
        ("I (S)", "I (S)", "unknown", 1),
        ("I(s)", "I(s)", "unknown", 1),
        ("T", "T", "unknown", 1),
        ("Timer output", "Timer output", "unknown", 1),
    ],
)
def test_units_in_a_heading(load, heading, name, quantity, factor):
    channel = load(table(f"time,{heading},Ib\n")).analog[0]
    assert (channel.name, channel.quantity, channel.factor) == (name, quantity, factor)
    assert channel.heading == heading


@pytest.mark.parametrize("names", [["V (A)", "V (B)"], ["A", "B"], ["A", "V"]])
def test_names_that_look_like_units(load, names):
    record = load(table(f"t,{','.join(names)}\n"))
    assert [channel.name for channel in record.analog] == names


@pytest.mark.parametrize("cell", ["", "NaN", "#N/A", "---", "9.91E+37", "-1.#IND"])
@pytest.mark.parametrize("row", [0, 20, COUNT - 1])
def test_missing_cells(load, cell, row):
    lines = table().splitlines()
    lines[row + 1] = f"{TIME[row]},{cell},{IB[row]}"
    record = load("\n".join(lines))
    assert [i for i, x in enumerate(record.analog[0].values) if math.isnan(x)] == [row]
    assert list(record.analog[1].values) == IB


@pytest.mark.parametrize(
    "marks",
    [
        *("inf -inf", "∞ −∞", "Infinity -Infinity", "1.#INF00 -1.#INF00", "9.9E+37 -9.9E+37"),
        *("OL OL", "+OVER -OVER", "Overload Overload", "Over Under", "+++++++ -------"),
        *(">4 <-4", "99999 -99999", "9.9E+37 9.9E+37"),
        *(
            "9999 -9999",
            "32767 -32767",
            "999.999 -999.999",
            "9.99E+09 -9.99E+09",
            "1E+9 -1E+9",
            "1E+20 -1E+20",
        ),
        *("#OVER #UNDER", "#INF -#INF", "OutOfRange out-of-range", "≥4 ≤-4"),
    ],
)
def test_over_range_marks_are_clipping(load, marks):
    high, low = marks.split()
    kept = [a for a in IA if abs(a) < 4]
    rows = [f"{t},{high if a > 4 else low if a < -4 else a}" for t, a in zip(TIME, IA, strict=True)]
    record = load("\n".join(["t,Ia", *rows]))
    assert list(record.analog[0].values) == [min(max(a, min(kept)), max(kept)) for a in IA]
    assert record.warnings == [record.warnings[0]] and "over range" in record.warnings[0]


def test_a_further_time_column_gives_its_channel_s_skew_or_is_refused(load):
    rows = [f"{t},{a},{t + 2e-5:.6f},{b}" for t, a, b in zip(TIME, IA, IB, strict=True)]
    assert [c.skew_s for c in load("\n".join(rows)).analog] == pytest.approx([0, 2e-5])
    with pytest.raises(InputError, match="columns 1 and 3 do not keep step"):
        load(table("", "{t},{a},{ms},{b}\n"))


@pytest.mark.parametrize("head", ["time,Ia,Ib\n", "Bay 3\nZ,Ia,Ib\ns,A,A\n", ""])
@pytest.mark.parametrize("junk", ["", "n/a", "#N/A", "x", "# 0", "inf"])
def test_no_row_is_dropped_in_silence(load, head, junk):
    for row in (0, 1, 6, 11):
        for spoilt in ([0], [1], [0, 1], [0, 1, 2]):
            lines = [[str(x[n]) for x in (TIME, IA, IB)] for n in range(12)]
            lines[row] = [junk if k in spoilt else cell for k, cell in enumerate(lines[row])]
            # Nothing tells an empty row from no row, or a first row of words from a heading.
            if (not junk and len(spoilt) == 3) or (row == 0 and len(spoilt) > 1):
                continue
            with contextlib.suppress(InputError):
                record = load(head + "\n".join(map(",".join, lines)))
                assert len(record.time) == 12 or record.warnings, (row, spoilt)
                if head and len(spoilt) < 3:
                    assert [c.name for c in record.analog] == ["Ia", "Ib"], (row, spoilt)


@pytest.mark.parametrize("row", ["-0.0005;0.5;1.5", '"-0.0005,0.5,1.5"'])
def test_nor_is_a_first_row_that_does_not_split(load, row):
    record = load(table(f"time,Ia,Ib\n{row}\n"))
    assert_clean(record)
    assert record.warnings == ["line 2 is not a sample"]


def test_a_last_row_cut_in_a_number_is_not_a_value(load):
    record = load(table() + "0.03,1.5")
    assert_clean(record)
    assert "cut short" in record.warnings[0]


def test_an_empty_channel_keeps_its_number(load):
    record = load(table("time,Ia,Ic,Ib\n", "{t},{a},,{b}\n"))
    assert [channel.extremes() is None for channel in record.analog] == [False, True, False]


@pytest.mark.parametrize("rate", [960, 1000, 1600, 1920, 4800, 7680, 12345.6])
@pytest.mark.parametrize("style", [".3f", ".4f", ".6f", ".5g"])
def test_rounded_stamps_are_neither_gaps_nor_jitter(load, rate, style):
    record = load("t,I\n" + "".join(f"{n / rate - 0.02:{style}},{n % 7}\n" for n in range(2000)))
    assert record.gaps == []
    assert record.rate_hz == pytest.approx(rate, rel=1e-12 if rate % 10 == 0 else 1e-3)


@pytest.mark.parametrize(("rate", "style"), [(1000, ".3f"), (4800, ".4f"), (1920, ".6f")])
@pytest.mark.parametrize("dropped", [[1], [250], [498], [100, 101, 102], [90, 93, 400], [9, 11]])
def test_dropped_rows_are_gaps(load, rate, style, dropped):
    kept = [n for n in range(500) if n not in dropped]
    record = load("t,I\n" + "".join(f"{n / rate:{style}},{n % 7}\n" for n in kept))
    assert record.gaps == [i for i in range(1, len(kept)) if kept[i] > kept[i - 1] + 1]
    assert list(record.time) == pytest.approx([n / rate for n in kept], abs=0.3 / rate)


def test_a_variable_step_and_a_change_of_rate_are_not_gaps(load):
    steps = [1e-4] * 50 + [1e-3] * 50 + [1e-6 * 1.9 ** (n % 9) for n in range(90)]
    time = [sum(steps[:n]) for n in range(len(steps))]
    record = load("t,I\n" + "".join(f"{t:.12f},1\n" for t in time))
    assert (record.gaps, list(record.time)) == ([], pytest.approx(time, abs=1e-12))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Ia,Ib\n", "{a},{b}\n"),
        ("Ia,Ib\n", "{a},{b}\n\n"),
        ("Sample,Ia,Ib\n", "{n},{a},{b}\n"),
        ("Trigger interval: 1 ms\nSample interval: 0.5 ms\nIa,Ib\n", "{a},{b}\n"),
        ("Sample rate: 640 samples/cycle\nIa,Ib\n", "{a},{b}\n"),
        ("time,Ia,Ib\n", "0,{a},{b}\n"),
        ("time,Ia,Ib\n", "10:59:07,{a},{b}\n"),
    ],
)
def test_rate_stands_in_for_a_time_column(load, head, row):
    with pytest.raises(InputError, match="--rate"):
        load(table(head, row))
    assert_clean(load(table(head, row), rate=2000))


def test_rate_does_not_hide_lost_rows(load):
    kept = [n for n in range(COUNT) if n != 20]
    counted = load(table("n,Ia,Ib\n", "{n},{a},{b}\n", kept), rate=2000)
    blank = load(table("Ia,Ib\n", "{a},{b}\n").replace(f"{IA[20]},{IB[20]}", ","), rate=2000)
    for record in (counted, blank):
        assert (record.gaps, list(record.time)) == ([20], [TIME[n] for n in kept])


def test_a_time_unit_is_asked_for_and_not_guessed(load):
    content = table(row="{ms},{a},{b}\n")
    assert "--time-unit" in load(content).warnings[0]
    assert_clean(load(content, time_unit="ms"))


def test_a_comma_that_reads_both_ways_is_asked_about(load):
    content = "t (ms);I\n0;1,234\n1;2,345\n2;3,456\n"
    with pytest.raises(InputError, match=r"'1,234'.*--decimal"):
        load(content)
    assert load(content, decimal="comma").analog[0].values[0] == 1.234
    assert load(content, decimal="point").analog[0].values[0] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,Ia,Ib\n", "no rows of numbers"),
        (b"PK\x03\x04" + bytes(99), "workbook"),
        (bytes(range(256)), "not text"),
        (table("time\n", "{t}\n"), "no channel"),
        (table().replace(f",{IA[20]},", ",1.2.3,"), "line 22, column 2: '1.2.3' is not a number"),
        (table().replace(f",{IA[20]},", ",1,5,"), "line 22: 4 columns"),
        (table().replace(".", ","), "decimal commas"),
        (table(rows=[*range(30), *range(30)]), "line 32: time runs backward"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_bad_tables_name_the_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


def test_size_limits(load, tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 500 MB"):
        read_record(tmp_path / "big.csv")
    monkeypatch.setattr(limits, "MAX_SAMPLES", 50)
    with pytest.raises(InputError, match="60 samples is over the limit"):
        load(table())


def test_info_says_when_a_record_is_too_slow(tmp_path, cli):
    (tmp_path / "r.csv").write_text(table("t (s),Ia,Ib\n", "{ms},{a},{b}\n"), encoding="utf-8")
    outcome = cli("info", tmp_path / "r.csv")
    assert outcome.status == 0
    assert "2 samples a second is too slow" in outcome.err


def test_info(tmp_path, cli):
    path = tmp_path / "r.csv"
    path.write_text("time,Ia (kA),Ib\n0,1,\n0.001,,\n0.002,-3,\n", encoding="utf-8")
    outcome = cli("info", path, "--json")
    facts = json.loads(outcome.out)
    assert (facts["samples"], facts["rate_hz"]) == (3, 1000)
    assert [[c[key] for key in ("name", "unit", "min", "max")] for c in facts["analog"]] == [
        ["Ia", "kA", -3, 1],
        ["Ib", "", None, None],
    ]
    assert "missing data in Ia, Ib" in outcome.err
    assert "1 Ia kA -3 1 1 missing" in " ".join(cli("info", path).out.split())
