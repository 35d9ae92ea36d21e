"""Install from a built wheel and from a git URL, each in an empty environment, and use both."""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from relay87_host.emulator.firmware import find_firmware
from relay87_host.errors import InputError

CHECKOUT = Path(__file__).resolve().parents[1]


def run(*command: object, folder: Path) -> str:
    # A cache of its own, so that emulate has to deploy what this install ships.
    environment = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    words = [str(word) for word in command]
    return subprocess.run(
        words, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def check(source: object, folder: Path, firmware: Path | None) -> None:
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--quiet", source, folder=folder)
    relay87 = scripts / "relay87"
    run(relay87, "demo", "--no-open", folder=folder)
    run(relay87, "simulate", "internal-fault", "-o", "fault.cfg", folder=folder)
    commands: list[list[object]] = [["replay", "--board", "pico-mcp3208"]]
    if firmware:
        commands.append(["emulate", "--firmware", firmware])  # which runs deploy
    for command in commands:
        line = run(
            relay87, *command, "fault.cfg", "--settings", "fault.toml", "--json", folder=folder
        )
        if not json.loads(line)["trip"]:
            sys.exit(f"{source}: {command[0]} did not trip for an internal fault")
    print(f"{source}: demo, {', '.join(str(command[0]) for command in commands)} work")


def main() -> None:
    try:
        firmware: Path | None = find_firmware(download=False)
    except InputError as error:
        print(f"emulate and deploy are skipped: {error}")
        firmware = None
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(sys.executable, "-m", "build", "--outdir", scratch, CHECKOUT, folder=scratch)
        sources = {"wheel": next(scratch.glob("*.whl")), "git": f"git+{CHECKOUT.as_uri()}"}
        for kind, source in sources.items():
            (scratch / kind).mkdir()
            check(source, scratch / kind, firmware)


if __name__ == "__main__":
    main()
