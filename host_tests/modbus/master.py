"""pymodbus as the master, on a line that is ours."""

from pymodbus.client import ModbusSerialClient
from pymodbus.framer.rtu import FramerRTU

ADDRESS = 7


def table(baud=19200, reset=False, parity="even"):
    keys = f'address = {ADDRESS}\nbaud = {baud}\nparity = "{parity}"\nremote_reset = {reset}'
    return f"\n[modbus]\n{keys}\n"


def frame(*body):
    return bytes(body) + FramerRTU.compute_CRC(bytes(body)).to_bytes(2, "big")


def read(first, count, address=ADDRESS):
    return frame(address, 4, *divmod(first, 256), *divmod(count, 256))


class _Serial:
    """The board runs inside ``write``, so nothing depends on the wall clock."""

    is_open = True

    def __init__(self, exchange):
        self._exchange, self._reply = exchange, b""

    @property
    def in_waiting(self):
        return len(self._reply)

    def write(self, data):
        self._reply = self._exchange(data)
        assert self._reply, "the relay did not answer"
        return len(data)

    def read(self, size):
        data, self._reply = self._reply[:size], self._reply[size:]
        return data

    def close(self):
        pass


class Master:
    def __init__(self, exchange):
        """``exchange`` takes a request to the board, and returns all that it answers."""
        self.client = ModbusSerialClient("unused", baudrate=115200, timeout=60, retries=0)
        self.client.socket = _Serial(exchange)

    def read(self, first, count=1):
        return self.client.read_input_registers(first, count=count, device_id=ADDRESS).registers

    def reset(self):
        """The exception code, or 0."""
        return self.client.write_coil(0, True, device_id=ADDRESS).exception_code
