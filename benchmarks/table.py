"""What each benchmark returns."""

from __future__ import annotations

from typing import NamedTuple

from tabulate import tabulate

Cell = str | int | float


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Cell]]

    def markdown(self) -> str:
        cells = [[_text(cell) for cell in row] for row in self.rows]
        sides = ["left" if isinstance(cell, str) else "right" for cell in self.rows[0]]
        return str(tabulate(cells, self.columns, "pipe", disable_numparse=True, colalign=sides))

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:,}" if isinstance(cell, int) else f"{float(f'{cell:.3g}'):,.10g}"
