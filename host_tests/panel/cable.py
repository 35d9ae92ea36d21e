"""A serial port with a hosted board on its far end, which can be unplugged."""

import os
import select
import threading
from contextlib import suppress


class Cable:
    """``port`` is a link to a pseudo-terminal, and comes and goes as a USB port does."""

    def __init__(self, board, folder):
        self.board, self._link = board, folder / "ttyACM0"
        self.port = str(self._link)
        self.hung = False
        self.lock = threading.Lock()
        """Hold it to touch the board."""
        self.plug()

    def plug(self):
        import tty

        near, far = os.openpty()
        tty.setraw(far)
        self._link.symlink_to(os.ttyname(far))
        self._plugged = True
        self._thread = threading.Thread(target=self._carry, args=(near, far), daemon=True)
        self._thread.start()

    def unplug(self):
        self._link.unlink(missing_ok=True)
        self._plugged = False
        self._thread.join()

    def _carry(self, near, far):
        """The board's time passes only while it has something to answer, and a little between."""
        board = self.board
        os.set_blocking(near, False)
        while self._plugged:
            asked = os.read(near, 4096) if select.select([near], [], [], 0.05)[0] else b""
            if self.hung:
                continue
            with self.lock:
                board.sent.extend(asked)
                board.run(0.2 if asked else 0.005, until=lambda: board.received)
                with suppress(BlockingIOError):
                    del board.received[: os.write(near, board.received)]
        os.close(near)
        os.close(far)
