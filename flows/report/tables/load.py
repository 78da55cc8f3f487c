"""The old home of these names. It goes with the last module of the old style."""

from protoncap.flows.report.tables.limits import RoomRow, room_rows

__all__ = ["RoomRow", "room_rows"]
