"""The ACS tranches again, as live formulas on the plan's own input cells."""

from itertools import takewhile
from typing import Any

from xlsxwriter.utility import xl_range_abs

from xleso.sheets.layout import Layout
from xleso.sheets.sheet import PRICE, Cell, Column, Formula, Input, Sheet, Table
from xleso.workbook.templates.calls import Call, values

_VESTINGS = (3, 4, 5)


class _References:
    """Addresses on the input sheets, and what each holds."""

    def __init__(self) -> None:
        self.contents: dict[str, Any] = {}

    def _refer(self, sheet: Sheet, row: int, column: int, block: list[list[Any]]) -> str:
        corner = row + len(block) - 1, column + len(block[0]) - 1
        address = f"{sheet.name}!{xl_range_abs(row, column, *corner)}"
        self.contents[address] = block
        return address

    def beside(self, sheet: Sheet, label: str, down: int, across: int) -> str:
        rows = Layout(sheet).rows()
        row, column = next(
            (i + down, j + across)
            for i, line in enumerate(rows)
            for j, cell in enumerate(line)
            if str(cell).lower().split(" (")[0] == label
        )
        return self._refer(sheet, row, column, [[[*rows[row], None][column]]])

    def models(self, sheet: Sheet) -> dict[str, str]:
        rows = [[*line, None, None, None][:3] for line in Layout(sheet).rows()]
        return {
            str(line[1]): self._refer(sheet, i + 1, 0, list(takewhile(any, rows[i + 1 :])))
            for i, line in enumerate(rows)
            if line[0] == "name"
        }


def formulas_sheet(grants: Sheet, assumptions: Sheet, models: Sheet) -> Sheet:
    cells = _References()
    spot, strike, term = (cells.beside(grants, label, 1, 0) for label in ("spot", "strike", "term"))
    rate, dividends, exits, m, multiple = (
        cells.beside(assumptions, label, 0, 1)
        for label in ("rate", "dividend yield", "exit rate", "m", "multiple")
    )
    ranges = cells.models(models)
    tranches: dict[int, list[Call]] = {}
    for place, years in enumerate(_VESTINGS, 1):
        vesting = f"INDEX(live_tranches,{place},1)"
        cells.contents[vesting] = years
        market = f"{vesting} {rate} {dividends}"
        plain = {
            name: f"{spot} {strike} {term} {market} {model} {exits}"
            for name, model in ranges.items()
        }
        full = {name: f"{arguments} {m} {multiple}" for name, arguments in plain.items()}
        life = Call("ESO_GRID", f'{full["Constant"]} "expected_life"')
        cells.contents[life.text] = life.value(cells.contents)
        calls = {
            **{f"Grid, {name}": Call("ESO_GRID", arguments) for name, arguments in full.items()},
            "Monte Carlo": Call("ESO_LSM", full["Constant"]),
            "Lower end": Call("ESO_CI", full["Constant"], 3),
            "Upper end": Call("ESO_CI", full["Constant"], 4),
            "FAS 123": Call(
                "ESO_FAS123", f"{spot} {strike} {life.text} {market} {ranges['Constant']} {exits}"
            ),
            "Kimura": Call("ESO_KIMURA", plain["Constant"]),
        }
        tranches[years] = list(calls.values())
    found = values([call for row in tranches.values() for call in row], cells.contents)
    rows: list[list[Cell]] = [
        [years, *(Formula(f"={call.text}", found[call]) for call in row)]
        for years, row in tranches.items()
    ]
    columns = [
        Column(
            "Vesting", unit="years", input=Input("Years from the grant date.", "decimal", 0, 50)
        ),
        *(Column(name, PRICE) for name in calls),
    ]
    subtitle = (
        "Value per option, allowing for leaving before vesting. The last five columns use constant "
        "volatility, and the interval is at 95%."
    )
    return Sheet(
        "Formulas",
        "The tranches as live formulas",
        [Table(columns, rows, name="live_tranches")],
        subtitle,
    )
