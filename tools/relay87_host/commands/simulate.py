"""``relay87 simulate``: write a simulated record and the settings that fit it."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from relay87_host.commands._options import AsJson, parse_assignments
from relay87_host.commands._output import command_line, note
from relay87_host.errors import InputError

if TYPE_CHECKING:
    from relay87_host.simulator import Case
    from relay87_host.simulator.save import Saved


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    scenario: Annotated[str | None, typer.Argument(help="What happens; see --list.")] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .cfg or .csv file.", show_default="SCENARIO.cfg"),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeat for more."),
    ] = None,
    show_list: Annotated[
        bool, typer.Option("--list", help="List the scenarios, or one scenario's parameters.")
    ] = False,
    seed: Annotated[int, typer.Option(help="Seeds the noise, and --random.")] = 0,
    draw: Annotated[
        bool,
        typer.Option("--random", help="Draw a random case of this kind, as the benchmark does."),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a record that simulate did not write.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Simulate an inrush, a fault or another event, and write it as a record with its settings."""
    from relay87_host import simulator
    from relay87_host.simulator.save import save_case

    parameters = parse_assignments(assignments)
    if show_list:
        listing = (
            _scenarios(draw) if draw or scenario is None else _parameters(scenario, parameters)
        )
        _print_table(listing, as_json)
        return
    if scenario is None:
        raise InputError("simulate: no scenario is named; relay87 simulate --list shows them")
    scenario = scenario.lower()
    make = simulator.random_case if draw else simulator.simulate
    case = make(scenario, seed, **parameters)
    _report(case, save_case(case, output or Path(f"{scenario}.cfg"), force), as_json)


def _scenarios(random_kinds: bool) -> list[dict[str, str]]:
    from relay87_host.simulator import NAMED_KINDS, SCENARIOS

    return [
        {"name": name, "relay should": _verdict(entry.should_trip), "what happens": entry.summary}
        for name, entry in (NAMED_KINDS if random_kinds else SCENARIOS).items()
    ]


def _parameters(scenario: str, given: dict[str, Any]) -> list[dict[str, str]]:
    from relay87_host.simulator import PARAMETERS, SCENARIOS
    from relay87_host.simulator.case import make_study

    study = make_study(scenario.lower(), given)
    return [
        {
            "name": name,
            "value": PARAMETERS[name].show(getattr(study, name)),
            "accepts": PARAMETERS[name].accepts,
            "meaning": PARAMETERS[name].meaning,
        }
        for name in SCENARIOS[scenario.lower()].parameters
    ]


def _print_table(rows: list[dict[str, str]], as_json: bool) -> None:
    from rich.console import Console
    from rich.table import Table

    if as_json:
        for row in rows:
            print(json.dumps({key.replace(" ", "_"): value for key, value in row.items()}))
        return
    table = Table(box=None, pad_edge=False)
    for index, title in enumerate(rows[0]):
        table.add_column(title.capitalize(), no_wrap=index == 0)
    for row in rows:
        table.add_row(*row.values())
    Console().print(table)


def _verdict(should_trip: bool) -> str:
    return "trip" if should_trip else "hold"


def _report(case: "Case", saved: "Saved", as_json: bool) -> None:
    record = saved.record
    if saved.settings_kept:
        note(f"{saved.settings} is yours and was kept; remove it to get the settings that fit")
    if as_json:
        result = {"record": str(record), "settings": str(saved.settings), "scenario": case.scenario}
        result_fields = ("should_trip", "inception_s", "seed", "parameters", "facts")
        print(json.dumps(result | {name: getattr(case, name) for name in result_fields}))
        return
    print(
        f"{record}: {case.scenario} at {case.inception_s * 1000:.1f} ms"
        f" of {case.record.time[-1] * 1000:.0f} ms. The relay should {_verdict(case.should_trip)}."
    )
    if case.facts:
        print("  " + ", ".join(f"{name} = {value:.4g}" for name, value in case.facts.items()))
    print("Next:", command_line("replay", record, saved.settings))
