"""A replay as the command line asks for it, with a settings file or a relay's stored settings."""

from dataclasses import dataclass, replace
from pathlib import Path

from relay87_host.boards import Board, board_names, load_board
from relay87_host.errors import InputError
from relay87_host.records import Record, read_record
from relay87_host.records.stored import StoredEvent, stored_event
from relay87_host.replay.channels import for_own_inputs
from relay87_host.replay.input_stage import InputStage
from relay87_host.replay.result import Result
from relay87_host.replay.run import play_counts, replay
from relay87_host.settings import (
    Compiled,
    Settings,
    compile_settings,
    load_settings,
    parse_settings,
)
from relay87_host.settings.inputs import largest_tap


@dataclass(frozen=True)
class Request:
    """All but the record. It is small, and crosses to other processes."""

    settings: Settings | None = None
    """None: those that a relay stored in the record."""
    scheme: str | None = None
    board: Board | None = None
    reading: tuple[float | None, str | None, str | None, str | None] = (None, None, None, None)
    """The options of ``read_record``."""
    stage: InputStage | None = None

    @classmethod
    def load(
        cls,
        settings: Path | None,
        scheme: str | None,
        board: str | None,
        reading: tuple[float | None, str | None, str | None, str | None],
        noise: float | None = None,
    ) -> "Request":
        """Refuses bad settings once, before any record is read."""
        request = cls(
            load_settings(settings, scheme) if settings else None,
            scheme,
            load_board(board) if board else None,
            reading,
            None if noise is None else InputStage(noise),
        )
        if request.settings:
            _check_fit(request.settings, request.board)
        return request

    def read(self, path: Path) -> Record:
        return read_record(path, *self.reading)

    def settings_for(self, record: Record) -> Settings:
        if not self.settings:
            return _stored_settings(record, _stored(record), self.scheme)
        if self.scheme in (None, self.settings.scheme):
            return self.settings
        return parse_settings(self.settings.source, self.settings.name, self.scheme)

    def replay(self, record: Record, trace: bool = False) -> Result:
        if self.settings:
            return replay(record, self.settings_for(record), self.board, trace, self.stage)
        event = _stored(record)
        settings = _stored_settings(record, event, self.scheme)
        if settings.scheme == event.table["scheme"] and not (self.board or self.stage):
            return _as_the_relay_did(record, event, settings, trace)
        shipped = load_board(event.board) if event.board in board_names() else None
        board = self.board or shipped
        stage = replace(self.stage or InputStage(), filtered=False) if board else self.stage
        result = replay(record, settings, board, trace, stage)
        result.notes.append("replayed with the stored settings, but not as the relay ran them")
        return result


def _check_fit(settings: Settings, board: Board | None) -> None:
    """Whether a TAP beyond the board's range is in primary amps shows only in each record."""
    fits = board and all(winding.tap <= largest_tap(board) for winding in settings.windings)
    compile_settings(settings, board if fits else None)


def _stored(record: Record) -> StoredEvent:
    event = stored_event(record)
    if event is None:
        raise InputError(
            f"{record.name}: no settings are stored in it, as they are in a record downloaded "
            "from a relay; add --settings FILE, which `relay87 init` writes"
        )
    return event


def _stored_settings(record: Record, event: StoredEvent, scheme: str | None) -> Settings:
    name = f"the settings in {record.name}"
    return for_own_inputs(
        parse_settings(event.settings_text, name, scheme or event.table["scheme"])
    )


def _as_the_relay_did(
    record: Record, event: StoredEvent, settings: Settings, trace: bool
) -> Result:
    compiled = Compiled(settings, None, [], event.table, [])
    frames = zip(record.time, event.rows, strict=True)
    try:
        result = play_counts(record.name, compiled, frames, event.calibration, event.bias, trace)
    except (LookupError, ValueError, TypeError, ImportError, AttributeError):
        raise InputError(
            f"{record.name}: its stored settings are for another version of relay87; "
            "give --settings"
        ) from None
    result.notes += record.warnings
    if settings.overcurrents:
        result.notes.append("51 starts from rest here, so it may time out later than it did")
    result.notes.append(f"replayed from the counts and the settings that the {event.board} stored")
    return result
