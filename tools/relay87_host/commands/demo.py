"""``relay87 demo``: an inrush held and a fault tripped, with no hardware."""

from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from relay87_host.commands._output import command_line, show_page
from relay87_host.errors import InputError, Relay87Error


class _Act(NamedTuple):
    name: str
    scenario: str
    title: str
    story: str


_ACTS = (
    _Act(
        "inrush",
        "inrush",
        "Inrush: a healthy transformer is switched on",
        "Its core saturates and draws a large current that does not come out. The relay must hold.",
    ),
    _Act(
        "fault",
        "internal-fault",
        "Fault: a phase flashes over to ground inside the zone",
        "Again a large current goes in and does not come out. This time the relay must trip.",
    ),
)


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Where the records, settings and page go.")
    ] = Path("relay87-demo"),
    open_page: Annotated[
        bool, typer.Option("--open/--no-open", help="On a terminal, show the page in a browser.")
    ] = True,
) -> None:
    """Simulate an inrush and a fault, and see the relay hold one and trip the other."""
    from relay87_host import report

    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out}: is a file; name a folder")
    out.mkdir(parents=True, exist_ok=True)
    page = out / "report.html"
    if not report.may_replace(page):
        raise InputError(f"{page}: already exists, and is not the demo's; choose another --out")
    print("Two simulated events go through the same code that runs on the board.")
    sections = [_play(n, act, out) for n, act in enumerate(_ACTS, 1)]
    report.write_page(page, "Demo", sections)
    print(f"\nThe records and their settings are in {out}. Change the settings, and try:")
    for command, name in (("compare", "inrush"), ("replay", "fault")):
        print(" ", command_line(command, out / f"{name}.cfg", out / f"{name}.toml"))
    print(f"\nPictures: {page.resolve()}")
    if open_page:
        show_page(page.resolve().as_uri())


def _play(number: int, act: _Act, out: Path) -> str:
    from relay87_host.records import read_record
    from relay87_host.replay import replay
    from relay87_host.report import make_section
    from relay87_host.settings import parse_settings
    from relay87_host.simulator import simulate
    from relay87_host.simulator.save import save_case

    case = simulate(act.scenario)
    path = out / f"{act.name}.cfg"
    try:
        saved = save_case(case, path)
    except InputError:
        raise InputError(
            f"{path}: the demo cannot write its record there; choose another --out"
        ) from None
    record = read_record(path)
    result = replay(record, parse_settings(case.settings_toml), trace=True)
    print(f"\n{number}. {act.title}, at {case.inception_s:.4f} s.")
    print(f"   {act.story}\n   {result.summary}")
    if result.trip_time_s is not None:
        after_s = result.trip_time_s - case.inception_s
        cycles = after_s * result.compiled.settings.frequency
        print(f"   That is {after_s * 1000:.1f} ms, or {cycles:.2f} cycles, after it began.")
    if saved.settings_kept:
        print(f"   note: your changes to {saved.settings} are kept, and the demo did not use them")
    if result.trip != case.should_trip:
        raise Relay87Error(f"{path}: the relay decided wrongly; do not use this build")
    return make_section(record, result, title=act.title)
