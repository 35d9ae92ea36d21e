"""Models of the ADCs, made from their datasheets and met at the bus. One module a driver."""

import importlib
import importlib.util

from rp2040py.rp2040 import RP2040

from relay87_host.boards import Board
from relay87_host.emulator.adc.model import Adc, Frame, Source
from relay87_host.errors import InputError

__all__ = ["Adc", "Frame", "Source", "make_adc"]


def make_adc(board: Board, chip: RP2040) -> Adc:
    name = f"{__name__}.{board.device['adc']}"
    if importlib.util.find_spec(name) is None:
        raise InputError(f"--board {board.name}: the emulator has no model of its ADC; add {name}")
    model: Adc = importlib.import_module(name).Model(board, chip)
    return model
