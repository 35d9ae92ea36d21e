"""The computer's end of the USB console."""

from rp2040py.rp2040 import RP2040
from rp2040py.usb.cdc import USBCDC

_BUFFER_CONTROL = 0x80  # in the controller's RAM: 8 bytes an endpoint, IN then OUT


class Console:
    """Behaves as a real host does where rp2040py's own does not.

    It sends a packet only when it has bytes to send, so an idle board sleeps, and it can stop
    taking packets, so the board's output backs up.
    """

    def __init__(self, chip: RP2040) -> None:
        self.received = bytearray()
        self.connected = False
        self._usb = chip.usb_ctrl
        self._cdc = USBCDC(self._usb)
        self._unsent = bytearray()
        self._room = 0
        self._reading = True
        self._held: tuple[int, int] | None = None
        self._control_read = self._usb.on_endpoint_read
        self._start_transfer = self._usb.dpram_updated
        self._cdc.on_serial_data = self.received.extend
        self._cdc.on_device_connected = self._on_connected
        self._usb.on_endpoint_read = self._on_room
        self._usb.on_reset = self._on_reset
        vars(self._usb)["dpram_updated"] = self._on_buffer

    def write(self, data: bytes) -> None:
        self._unsent += data
        self._send()

    @property
    def reading(self) -> bool:
        return self._reading

    @reading.setter
    def reading(self, reading: bool) -> None:
        self._reading = reading
        if reading and self._held:
            held, self._held = self._held, None
            self._start_transfer(*held)

    def _send(self) -> None:
        if self.connected and self._room and self._unsent:
            packet = self._unsent[: self._room]
            del self._unsent[: self._room]
            self._room = 0
            self._usb.endpoint_read_done(self._cdc._out_endpoint, packet)

    def _on_room(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._room = size
            self._send()
        elif self._control_read:
            self._control_read(endpoint, size)

    def _on_buffer(self, offset: int, value: int) -> None:
        if not self._reading and offset == _BUFFER_CONTROL + 8 * self._cdc._in_endpoint:
            self._held = (offset, value)
        else:
            self._start_transfer(offset, value)

    def _on_connected(self) -> None:
        self.connected = True
        self._send()

    def _on_reset(self) -> None:
        self._cdc._on_controller_reset()
        self._unsent.clear()
        self.connected, self._room, self._held = False, 0, None
