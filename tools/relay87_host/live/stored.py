"""Where programs written for 0.1.0 find ``records.stored``."""

from relay87_host.records.stored import FORMAT_VERSION, StoredEvent, stored_event

__all__ = ["FORMAT_VERSION", "StoredEvent", "stored_event"]
