"""The two general engines, and what is built on them."""

from dataclasses import asdict
from functools import partial
from typing import Any

from xleso.errors import refuse
from xleso.excel.registry import Output, formula, select, warn
from xleso.inputs.arguments import read_arguments
from xleso.inputs.terms_range import Settings, read_terms
from xleso.tables import cells
from xleso.tables.cells import Cell
from xleso.terms import Market, Option, Valuation

GREEKS = ("delta", "gamma", "vega", "rho")
RESULTS = ("value", "fair_value", "std_error", "expected_life", "life_measure", *GREEKS)
MAX_CURVE_TIMES = 20_000


def _figures(valuation: Valuation) -> dict[str, Any]:
    return {name: getattr(valuation, name, None) for name in RESULTS}


def _greeks(option: Option, market: Market, engine: Any = None) -> dict[str, Any]:
    from xleso.analysis.greeks import Greeks

    greeks = Greeks(option, market, engine)
    return {name: partial(getattr, greeks, name) for name in GREEKS}


def _without_simulation(*arguments: Cell) -> tuple[Option, Market]:
    option, market, settings = read_arguments(*arguments)
    if settings.estimator != "default":
        warn("The estimator in `terms` applies to ESO_LSM only, and was not used here.")
    return option, market


def _paper_settings(settings: Settings) -> dict[str, Any]:
    given = {name: value for name, value in asdict(settings).items() if value is not None}
    del given["estimator"]
    return given


@formula(
    results=dict.fromkeys(RESULTS, "")
    | {"spread": "The paper's estimator: the standard deviation of its batches' values."}
)
def ESO_LSM(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell = 0.0,
    m: Cell = None,
    multiple: Cell = None,
    result: Cell = "value",
    terms: Cell = None,
    paths: Cell = None,
    seed: Cell = None,
) -> Output:
    """An employee option's value by least-squares Monte Carlo, with vesting, exits and early
    exercise, under constant or GARCH volatility.

    The same inputs give the same digits. Each Greek takes two to five valuations, so `all` is
    about ten times slower than `value`; the Greeks of ESO_GRID are quicker and more exact.
    """
    from xleso.pricing.lsm import DEFAULT_SEED, lsm_with_bumps

    option, market, settings = read_arguments(
        spot, strike, term, vesting, rate, dividend_yield, volatility, exit_rate, m, multiple, terms
    )
    paths, seed = (
        cells.optional_number("paths", paths),
        cells.optional_number("seed", seed, DEFAULT_SEED),
    )
    if settings.estimator == "paper":
        from xleso.pricing.lsm import PaperEstimator, lsm_paper

        batches = lsm_paper(
            option, market, paths, seed, PaperEstimator(**_paper_settings(settings))
        )
        return select(result, _figures(batches) | {"spread": batches.spread}, batches.warnings)
    if unused := _paper_settings(settings):
        warn(f"Only the paper's estimator uses {', '.join(unused)} in `terms`.")
    life = result in ("expected_life", "all")
    valuation, engine = lsm_with_bumps(option, market, paths, seed, life)
    figures = _figures(valuation)
    if result in (*GREEKS, "all"):
        figures |= _greeks(option, market, engine)
    return select(result, figures, valuation.warnings)


@formula(results=RESULTS)
def ESO_GRID(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell = 0.0,
    m: Cell = None,
    multiple: Cell = None,
    result: Cell = "value",
    terms: Cell = None,
) -> Output:
    """The same option as ESO_LSM, valued on a grid with no simulation error. The usual choice for
    the accounts.

    It takes every volatility model but ARCH(q) and GARCH(p, q) with more than one lag.
    """
    from xleso.pricing.grid import grid

    option, market = _without_simulation(
        spot, strike, term, vesting, rate, dividend_yield, volatility, exit_rate, m, multiple, terms
    )
    valuation = grid(option, market, life=result in ("expected_life", "all"))
    figures = _figures(valuation)
    if result in (*GREEKS, "all"):
        figures |= _greeks(option, market)
    return select(result, figures, valuation.warnings)


@formula(
    volatility="A model range with standard errors or covariances, as Fit volatility writes it."
)
def ESO_CI(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell = 0.0,
    m: Cell = None,
    multiple: Cell = None,
    confidence: Cell = 0.95,
    terms: Cell = None,
) -> Output:
    """One row: the value, its standard error, and the lower and upper ends of its confidence
    interval, from the estimation error in the volatility model.

    The value is ESO_GRID's. The interval is the delta method's, unless `terms` sets `interval` to
    `skewed`. With standard errors alone, the parameters' correlations are taken as zero, unless the
    model range sets `correlations` to `implied`. For the fair value, set `pre_vesting_exit_rate` to
    0 in `terms`.
    """
    from xleso.analysis.intervals import interval

    option, market = _without_simulation(
        spot, strike, term, vesting, rate, dividend_yield, volatility, exit_rate, m, multiple, terms
    )
    method = read_terms(terms, option.term).interval
    found = interval(option, market, cells.number("confidence", confidence), method)
    warn(found.warnings)
    return [[found.value, found.std_error, found.lower, found.upper]]


@formula(results=("value", "fair_value"))
def ESO_EUROPEAN(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell = 0.0,
    result: Cell = "value",
    terms: Cell = None,
) -> Output:
    """Jennergren and Naslund's European value: a call that is exercised only at expiry, times the
    chance of staying until then. It is a floor under the optimal value.
    """
    from xleso.pricing.european import european

    option, market, _ = read_arguments(
        spot, strike, term, vesting, rate, dividend_yield, volatility, exit_rate, terms=terms
    )
    valuation = european(option, market)
    return select(
        result, {"value": valuation.value, "fair_value": valuation.fair_value}, valuation.warnings
    )


@formula(times="Years from the grant date: a number or a range. The default is every quarter.")
def ESO_EXERCISE_CURVE(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell = 0.0,
    m: Cell = None,
    multiple: Cell = None,
    times: Cell = None,
    terms: Cell = None,
) -> Output:
    """The chance that a vested option has been exercised by each time: by choice, on leaving or at
    expiry. Two columns, years and chance; for one time, one number.

    It is risk-neutral unless `terms` gives an `expected_return`.
    """
    from xleso.analysis.life import exercise_curve

    option, market = _without_simulation(
        spot, strike, term, vesting, rate, dividend_yield, volatility, exit_rate, m, multiple, terms
    )
    if times is None:
        quarters = (option.vesting + k / 4 for k in range(int(4 * option.term) + 1))
        years = [*(time for time in quarters if time < option.term - 1e-9), option.term]
    else:
        years = [
            cells.number("times", x)
            for row in cells.rows("times", times)
            for x in row
            if x is not None
        ]
    if len(years) > MAX_CURVE_TIMES:
        raise refuse("times", f"has over {MAX_CURVE_TIMES:,} cells. Select only the times.")
    chances = exercise_curve(option, market, years).tolist()
    if times is not None and len(years) == 1:
        return chances[0]
    return [list(pair) for pair in zip(years, chances, strict=True)]


@formula(
    value="The value to match, allowing for leaving before vesting. The default is ESO_GRID's."
)
def ESO_IMPLIED_LIFE(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell = 0.0,
    m: Cell = None,
    multiple: Cell = None,
    terms: Cell = None,
    value: Cell = None,
) -> Output:
    """The shortest expected life at which ESO_FAS123 gives this option's value."""
    from xleso.analysis.life import implied_life

    option, market = _without_simulation(
        spot, strike, term, vesting, rate, dividend_yield, volatility, exit_rate, m, multiple, terms
    )
    life = implied_life(option, market, cells.optional_number("value", value))
    if life < option.vesting:
        warn("The implied life is shorter than the vesting period, so it is no real expected life.")
    return life


@formula(
    exit_rate="The yearly hazard of leaving (0 for none).",
    expected_life="The observed mean years from grant to exercise or lapse, of vested options.",
    rule="What to fit: multiple (the default) or m.",
)
def ESO_CALIBRATE(
    spot: Cell,
    strike: Cell,
    term: Cell,
    vesting: Cell,
    rate: Cell,
    dividend_yield: Cell,
    volatility: Cell,
    exit_rate: Cell,
    expected_life: Cell,
    rule: Cell = "multiple",
    terms: Cell = None,
) -> Output:
    """The exercise multiple, or the adjusted strike m, that gives an observed expected life.

    Give `expected_return` in `terms`: an observed life is a real-world figure.
    """
    from xleso.analysis.calibration.to_life import calibrate_exercise

    rule = cells.choice("rule", rule, ("multiple", "m"), "multiple", {"adjusted_strike": "m"})
    placeholder = 2.0 if rule == "multiple" else None  # lets `terms` give the multiple a growth
    option, market = _without_simulation(
        spot,
        strike,
        term,
        vesting,
        rate,
        dividend_yield,
        volatility,
        exit_rate,
        None,
        placeholder,
        terms,
    )
    fitted = calibrate_exercise(option, market, cells.number("expected_life", expected_life), rule)
    if market.expected_return is None:
        warn("No expected_return is given in `terms`, so the life was matched risk-neutrally.")
    return getattr(fitted, rule)
