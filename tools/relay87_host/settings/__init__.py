"""Settings: read from TOML in engineering units, checked, and compiled to the core's integers."""

from relay87_host.settings.compiler import Compiled, compile_settings
from relay87_host.settings.model import Settings, Winding
from relay87_host.settings.reader import load_settings, parse_settings
from relay87_host.settings.schemes import DEFAULT_SCHEME, SCHEMES

__all__ = [
    "DEFAULT_SCHEME",
    "SCHEMES",
    "Compiled",
    "Settings",
    "Winding",
    "compile_settings",
    "load_settings",
    "parse_settings",
]
