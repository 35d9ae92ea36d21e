"""Reading and writing records: COMTRADE and CSV."""

from relay87_host.records.files import read_record, write_record
from relay87_host.records.model import Analog, Digital, Record

__all__ = ["Analog", "Digital", "Record", "read_record", "write_record"]
