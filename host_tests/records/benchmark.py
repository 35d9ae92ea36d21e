"""Prints the timings in docs/records.md: python host_tests/records/benchmark.py"""

import math
import tempfile
import tracemalloc
from pathlib import Path
from time import process_time

from relay87_host.records import Analog, Record, read_record, write_record
from relay87_host.records.resample import Sampler


def six_currents(samples, rate):
    time = [n / rate for n in range(samples)]
    waves = [[5 * math.sin(math.tau * 50 * t + k) for t in time] for k in range(6)]
    return Record("load", time, [Analog(f"I{k}", "A", wave) for k, wave in enumerate(waves)])


def time_reading(folder, samples):
    record = six_currents(samples, 5000)
    for name, data_format in (("r.cfg", "BINARY"), ("r.cfg", "ASCII"), ("r.csv", None)):
        path = write_record(record, folder / name, data_format=data_format)[0]
        start = process_time()
        read_record(path)
        seconds = process_time() - start
        tracemalloc.start()
        read_record(path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{samples} samples, {data_format or 'CSV'}: {seconds:.2f} s, {peak / 1e6:.0f} MB")


def time_sampling():
    sampler = Sampler(six_currents(25_000, 5000), range(6), 1600)
    start = process_time()
    for n in range(8000):
        sampler.at(n / 1601.3)
    print(f"six channels from 5 kHz: {(process_time() - start) / 8000 * 1e6:.0f} us a call")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for count in (25_000, 250_000):
            time_reading(Path(scratch), count)
    time_sampling()
