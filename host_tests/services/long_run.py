"""Changes, trips and resets on the emulated Pico, with twelve channels and 12 KB less heap, as
MicroPython 1.29 has. It takes minutes, so it is no test. From host_tests:

    python -m services.long_run [ROUNDS]
"""

import sys

import emulated
from services.fake import CYCLE, DUAL, TWELVE, compiled, currents_and_more
from services.on_pico import await_level, client_of


def main(rounds=3):
    inputs = compiled(TWELVE, board=DUAL).inputs

    def source(**wave):
        return currents_and_more(inputs, **wave)

    ballast = "ballast = bytearray(12 * 1024)"
    pico = emulated.deployed(TWELVE, DUAL, source=source(), boot=ballast)
    client = client_of(pico)
    print(f"{client.status().free_heap / 1024:.1f} KB free", flush=True)
    for n in range(int(rounds)):
        client.trigger()  # which leaves a record in RAM
        if n % 2:
            blind_ms = client.change_calibration([(16384 + n, 0)] * 12)
        else:
            text = f"{TWELVE}[differential]\npickup = 0.3{n}"
            blind_ms = client.change_settings(compiled(text, board=DUAL))
        print(f"changed, blind for {blind_ms} ms")
        pico.source = source(fault=5, fault_at=pico.now)
        await_level(pico, "trip", 1, 2 * CYCLE)
        pico.source = source()
        await_level(pico, "healthy", 0, 0.5)
        await_level(pico, "healthy", 1, 2)
        client.reset()
        status, stored = client.status(), [e for e in client.events() if e["stored"]]
        print(
            f"{status.free_heap / 1024:.1f} KB free, {len(stored)} trips",
            *status.alarms,
            flush=True,
        )
        assert [event["rows"] for event in stored] == [768] * min(n + 1, 8)
        assert status.healthy and not status.tripped and not status.missed_samples


if __name__ == "__main__":
    main(*sys.argv[1:])
