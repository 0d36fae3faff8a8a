"""Collecting everything that is wrong with a workbook, so that it is reported at once."""

from __future__ import annotations

from greenshop.core.errors import InputError

_MOST_LISTED = 200


class Faults:
    def __init__(self, source: str) -> None:
        self.source = source
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def error(self, place: str, message: str) -> None:
        self.errors.append(self.located(place, message))

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(self.located(place, message))

    def located(self, place: str, message: str) -> str:
        return f"{self.source}, {place}: {message}" if place else f"{self.source}: {message}"

    def raise_any(self) -> None:
        errors = list(dict.fromkeys(self.errors))
        if len(errors) > _MOST_LISTED:
            errors[_MOST_LISTED:] = [f"{self.source}: and {len(errors) - _MOST_LISTED} more faults."]
        if errors:
            raise InputError(*errors)
