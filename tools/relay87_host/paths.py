"""Where the board's files are, in a checkout and in an installed wheel."""

from pathlib import Path

import relay87

DEVICE_PACKAGE = Path(relay87.__file__).parent

_checkout = DEVICE_PACKAGE.parent.parent
_root = _checkout if DEVICE_PACKAGE.parent.name == "device" else Path(__file__).parent / "bundled"

DEVICE_MAIN = _root / "device" / "main.py"
BOARDS = _root / "boards"
