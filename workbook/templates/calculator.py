"""One grant valued by live formulas, each stored with the value that it gives."""

from dataclasses import replace
from typing import Any

from xleso.inputs.model_range import model_rows
from xleso.reports.fit.estimates import RANGE_COLUMNS, RANGE_ROWS
from xleso.sheets.sheet import (
    MONEY,
    PRICE,
    YEARS,
    Block,
    Cell,
    Column,
    Field,
    Fields,
    Formula,
    Input,
    Sheet,
    Table,
    Value,
)
from xleso.workbook.templates.calls import Call, values
from xleso.workbook.templates.entries import field
from xleso.workbook.templates.grants import model_columns

STEPS = (
    "Type over the inputs. On Windows the results follow at once.",
    "If a result is an error, point =ESO_WHY(cell) at it for the reason. It also gives warnings.",
    "macOS has no xleso formulas: after each change, press Fill calculator on the xleso tab.",
    "For GARCH, paste the values of the range fitted_model, from Fit volatility, over the example.",
)

# The workbook's names for the inputs, which the formulas use.
INPUTS: dict[str, Value] = {
    "options": 10_000,
    "spot": 100,
    "strike": 100,
    "term": 10,
    "vesting": 3,
    "rate": 0.05,
    "dividend_yield": 0.025,
    "volatility": 0.3,
    "exit_rate": 0.05,
    "m": None,
    "multiple": None,
    "expected_life": 6.5,
}
MODEL = "garch_model"
FILLED = "filled"


_PLAIN = "spot strike term vesting rate dividend_yield volatility exit_rate"
# m and multiple are blank cells rather than skipped arguments, which LibreOffice would send as 0.
_FULL = f"{_PLAIN} m multiple"
_GARCH = _FULL.replace("volatility", MODEL)
_FAS123 = "spot strike expected_life vesting rate dividend_yield volatility"


def _pair(function: str, arguments: str) -> tuple[Call, Call]:
    return Call(function, f'{arguments} "fair_value"'), Call(function, f'{arguments} "value"')


METHODS = {
    "Grid": _pair("ESO_GRID", _FULL),
    "Least-squares Monte Carlo": _pair("ESO_LSM", _FULL),
    "Kimura (approximate, optimal)": _pair("ESO_KIMURA", _PLAIN),
    "FAS 123": (Call("ESO_FAS123", _FAS123), Call("ESO_FAS123", f"{_FAS123} exit_rate")),
    "Grid under GARCH": _pair("ESO_GRID", _GARCH),
}
# ESO_CI's row is picked apart, not spilled, so that these cells work in any version of Excel.
DETAILS = {
    "Life on the grid": (
        Call("ESO_GRID", f'{_FULL} "expected_life"'),
        YEARS,
        "Expected years, risk-neutral, given vesting.",
    ),
    "Monte Carlo error": (
        Call("ESO_LSM", f'{_FULL} "std_error"'),
        PRICE,
        "The standard error of its value.",
    ),
    "GARCH value, lower": (
        Call("ESO_CI", _GARCH, 3),
        PRICE,
        "The 95% interval, from the GARCH model's estimation error.",
    ),
    "GARCH value, upper": (
        Call("ESO_CI", _GARCH, 4),
        PRICE,
        "",
    ),
}
# Each formula's cell: a workbook name, and a row and column within that name.
CELLS = {
    **{
        ("methods", i, j): call
        for i, pair in enumerate(METHODS.values(), 1)
        for j, call in enumerate(pair, 2)
    },
    **{("details", i, 2): call for i, (call, _, _) in enumerate(DETAILS.values(), 1)},
}


def _model_table() -> Table:
    """A GARCH fit to the volatility template's prices, in a range as large as any fit's."""
    from xleso.volatility.estimation import fit
    from xleso.workbook.templates.volatility import simulated_prices

    model = fit([price for _, price in simulated_prices()], "GARCH").model
    blank: list[Cell] = [None] * RANGE_COLUMNS
    rows = [*model_rows(model), *[blank] * RANGE_ROWS][:RANGE_ROWS]
    covariance = Column("", "0.0E+00", input=Input("Optional: the estimates' covariances."))
    columns = [replace(column, format="0.0000000") for column in model_columns()]
    columns += [replace(covariance, header="Covariance"), *[covariance] * (RANGE_COLUMNS - 4)]
    return Table(columns, rows, "GARCH model (the example is fitted to simulated prices)", MODEL)


def sheets() -> list[Sheet]:
    model = _model_table()
    found = values(CELLS.values(), {**INPUTS, MODEL: model.rows})

    def live(call: Call) -> Formula:
        return Formula(f"={call.text}", found[call])

    options: Any = INPUTS["options"]
    total = Formula("=options*INDEX(methods,1,2)", options * found[METHODS["Grid"][0]])
    rows: list[list[Cell]] = [[name, *map(live, calls)] for name, calls in METHODS.items()]
    columns = [
        Column("Method"),
        Column("Fair value per option", PRICE),
        Column("Value per option", PRICE),
    ]
    details = [
        Field(label, live(call), form, note) for label, (call, form, note) in DETAILS.items()
    ]
    filled = Field(
        "Filled by the button", None, note="macOS only: TRUE until an input changes.", name=FILLED
    )
    blocks: list[Block] = [
        Fields([field(name, value, name=name) for name, value in INPUTS.items()], "Inputs"),
        Table(columns, rows, "Results", name="methods"),
        Fields([Field("Fair value of the grant", total, MONEY, "All the options, on the grid.")]),
        Fields(details, name="details"),
        model,
        Fields([filled]),
    ]
    subtitle = (
        "Fair value is given that the option vests, as ASC 718 and IFRS 2 ask. "
        "Value also allows for leaving before then."
    )
    return [Sheet("Calculator", "Employee stock option calculator", blocks, subtitle)]
