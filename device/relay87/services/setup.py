"""Settings and calibration, and the core that is built from them."""

from relay87.core import config
from relay87.core.relay import Relay
from relay87.services import sealed, storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from relay87.services.storage import Storage

UNITY = [1 << 14, 0]
"""The gain and offset of a channel that has not been calibrated."""

# The rest of the table is in the core, and the heap has better uses.
_KEPT = ("frequency", "phases", "windings", "channels", "adc_bits", "scheme", "board")


class Setup:
    def __init__(
        self, blob: bytes, calibration: "list[list[int]] | None", bias: "list[int] | None" = None
    ) -> None:
        """Raises ValueError if the settings or the calibration will not do."""
        self.unstored: bytes | None = None
        """The settings, where they are not those in flash."""
        self.finish: tuple[Any, ...] = ()
        """From ``Protection.prepare``."""
        table = config.decode(blob)
        self.table = {key: table[key] for key in _KEPT}
        self.modbus: dict[str, Any] | None = table.get("modbus")
        channels = table["channels"]
        if calibration:
            # A calibration belongs to the board's inputs, however many the settings use.
            calibration = (calibration + [UNITY] * channels)[:channels]
        self.calibration = calibration or None
        self.mid_input = bool(table.get("mid_input"))
        voltages = table["phases"] * len(table["voltage_compensation"])
        self.currents = [k for k in range(channels) if not voltages <= k < 2 * voltages]
        pairs: Any = self.calibration
        self.relay = Relay(table, calibration=pairs, bias=bias)
        widen = self.relay.bias_bits
        self.per_unit = [(1024 << i["shift"] >> widen) // i["gain"] for i in table["inputs"]]
        """Each channel's counts, and next, how far the core may follow its zero."""
        self.reach = [i["bias_range"] >> widen for i in table["inputs"]]
        self.bias = bias


def load_settings(files: "Storage") -> bytes:
    """Raises ValueError with a reason for the user."""
    try:
        return sealed.unseal(sealed.SETTINGS, files.read(files.settings))
    except OSError:
        raise ValueError("there are no settings; run relay87 settings --set FILE")
    except ValueError as error:
        raise ValueError("the settings are corrupt (%s); run relay87 settings --set FILE" % error)


def load_calibration(files: "Storage", board: str) -> "list[list[int]] | None":
    """None if there is none for this board. Raises ValueError with a reason for the user."""
    if not files.exists(storage.CALIBRATION):
        return None
    try:
        stored = files.load(storage.CALIBRATION, sealed.CALIBRATION)
    except (OSError, ValueError) as error:
        raise ValueError("the calibration is corrupt (%s); run relay87 calibrate --clear" % error)
    return stored["channels"] if stored["board"] == board else None
