"""Value a plan's grants, and carry the uncertainty of their volatility through to the total."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, pairwise
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from xleso.errors import InputError, fraction
from xleso.plans.direct import value_directly
from xleso.plans.grant import Grant
from xleso.plans.methods import Method, Point
from xleso.plans.tasks import Progress, Task, run_tasks
from xleso.plans.tranches import distinct, figures
from xleso.terms import Interval, Market, Option, Valuation
from xleso.units import Floats
from xleso.volatility.base import Uncertainty, VarianceModel

MAX_PLAN_TRANCHES = 10_000_000
GRADIENT_KNOTS = 5

# A tranche's valuation, and its fair value's derivatives by the uncertain parameters.
_Valued = tuple[Valuation, Floats | None]


class Ends(NamedTuple):
    """Each tranche's fair value per option at the ends of its skewed interval."""

    confidence: float
    lower: Sequence[float]
    upper: Sequence[float]


class GrantValue(NamedTuple):
    """`valuations` (per option) and `gradients` follow `grant.tranches`.

    With `ends`, its intervals are the skewed ones, at their own confidence.
    """

    grant: Grant
    valuations: Sequence[Valuation]
    gradients: Sequence[Floats | None]
    ends: Ends | None = None

    def total(self, figure: str = "fair_value") -> float:
        """The sum over all options of `Valuation`'s "fair_value", "value" or "expected_life"."""
        found: Any = figures(self.valuations, figure)
        return math.fsum((self.grant.tranches.options * found).tolist())

    @property
    def engine(self) -> str:
        return distinct(self.valuations)[0].method

    @property
    def expected_life(self) -> float | None:
        if figures(self.valuations, "expected_life") is None:
            return None
        return self.total("expected_life") / self.grant.options

    @property
    def warnings(self) -> list[str]:
        notes = [note for each in distinct(self.valuations) for note in each.warnings]
        return list(dict.fromkeys(notes))

    @property
    def simulation_error(self) -> float:
        """Of the total fair value. Tranches share their random numbers, so their errors add."""
        if not any(each.std_error for each in distinct(self.valuations)):
            return 0.0
        return math.fsum(
            tranche.options * each.std_error * each.fair_value / each.value
            for tranche, each in zip(self.grant.tranches, self.valuations, strict=True)
            if each.std_error and each.value
        )

    def interval(self, confidence: float = 0.95) -> Interval | None:
        """Of the total fair value, if the volatility has standard errors."""
        return total_interval([self], confidence)

    def tranche_interval(self, index: int, confidence: float = 0.95) -> Interval | None:
        """Of the fair value of one option in the tranche at `index`."""
        gradient, model = self.gradients[index], self.grant.market and self.grant.market.volatility
        if gradient is None or not isinstance(model, VarianceModel):
            return None
        from xleso.analysis.intervals import delta_interval, skewed_interval

        value = self.valuations[index].fair_value
        if self.ends:
            confidence, lower, upper = self.ends
            return skewed_interval(value, gradient, model, confidence, lower[index], upper[index])
        return delta_interval(value, gradient, model, confidence)

    def total_ends(self) -> tuple[float, float]:
        """Of the total fair value's skewed interval. Without `ends`, both are that total."""
        if self.ends is None:
            return self.total(), self.total()
        options = [tranche.options for tranche in self.grant.tranches]
        lower, upper = (math.fsum(np.multiply(options, end)) for end in self.ends[1:])
        return lower, upper


@dataclass(frozen=True)
class PlanValue:
    """The grants that were valued, and those that an engine refused, with its reason.

    distinct_tranches: how many an engine valued, since identical ones share a valuation.
    """

    grants: Sequence[GrantValue]
    refused: Sequence[tuple[Grant, InputError]]
    distinct_tranches: int

    @property
    def total_fair_value(self) -> float:
        """Raises if a grant was refused, so that a part is never taken for the whole."""
        for grant, error in self.refused:
            raise InputError(f"Grant {grant.id}: {error}", error.argument)
        return math.fsum(grant_totals(self.grants, "fair_value"))

    def interval(self, confidence: float = 0.95) -> Interval | None:
        if all(value.gradients[0] is None for value in self.grants):
            return None
        return None if self.refused else total_interval(self.grants, confidence)


def value_grants(
    grants: Sequence[Grant],
    *,
    life: bool = True,
    intervals: bool = True,
    progress: Progress | None = None,
    executor: Executor | None = None,
    stage: str = "Valuing grants",
    known: Mapping[str, Sequence[Valuation]] | None = None,
) -> PlanValue:
    """Value every tranche, on all cores or on `executor`, with the same digits either way.

    life, intervals: whether expected lives and confidence intervals are wanted. Both take time.
    known: by grant id, values that were measured earlier and are not measured again.
    """
    if sum(len(grant.tranches) for grant in grants) > MAX_PLAN_TRANCHES:
        raise InputError(f"The plan has more than {MAX_PLAN_TRANCHES:,} tranches. Split it.")
    known = known or {}
    ready = [known.get(grant.id) or value_directly(grant) for grant in grants]
    # Grants on the same terms share one table of tranches, which the tasks' results then fill.
    shared: dict[tuple[Option, Market | None, Method], dict[Point, _Valued | InputError]] = {}
    tables: list[dict[Point, _Valued | InputError]] = []
    unvalued = InputError("Not yet valued.")
    for grant, values in zip(grants, ready, strict=True):
        if values is None:
            tables.append(shared.setdefault((grant.option, grant.market, grant.method), {}))
            tables[-1] |= dict.fromkeys(grant.tranches.points, unvalued)
    tasks, places = [], []
    for (option, market, method), table in shared.items():
        uncertain = intervals and method.name != "given" and _uncertainty(market) is not None
        uncertain = uncertain and method.has_intervals
        for points in _batches(method, sorted(table)):
            seconds = method.seconds(option, market, len(points))
            tasks.append(Task(method.value, (option, market, points, life), seconds))
            if uncertain:
                tasks.append(Task(_gradients, (method, option, market, points), 4 * seconds))
            places.append((table, points, uncertain))
    results = iter(run_tasks(tasks, stage, progress, executor))
    for table, points, uncertain in places:
        pair = next(results), next(results) if uncertain else _no_gradients(len(points))
        errors = [each for each in pair if isinstance(each, InputError)]
        each = errors[:1] * len(points) or zip(*pair, strict=True)
        table.update(zip(points, each, strict=True))

    valued, refused, filled = [], [], iter(tables)
    for grant, values in zip(grants, ready, strict=True):
        if values is not None:
            valued.append(GrantValue(grant, values, _no_gradients(len(values))))
            continue
        found = list(map(next(filled).__getitem__, grant.tranches.points))
        if errors := [entry for entry in found if isinstance(entry, InputError)]:
            refused.append((grant, errors[0]))
        else:
            valued.append(GrantValue(grant, *zip(*found, strict=True)))
    return PlanValue(valued, refused, sum(map(len, shared.values())))


@cache
def _no_gradients(count: int) -> tuple[None, ...]:
    return (None,) * count


def column(values: Sequence[GrantValue], name: str) -> Floats:
    """A figure that every valuation has, for each tranche of each grant."""
    each = [figures(value.valuations, name) for value in values]
    sizes = [len(value.valuations) for value in values]
    if set(map(type, each)) == {float}:
        return np.repeat(each, sizes)  # type: ignore[arg-type]
    found, at = np.empty(sum(sizes)), 0
    for figure, size in zip(each, sizes, strict=True):
        found[at : (at := at + size)] = figure
    return found


def grant_totals(values: Sequence[GrantValue], name: str) -> list[float]:
    """Each one's `GrantValue.total`."""
    found: list[float] = []
    for at in range(0, len(values), 1000):
        options = [value.grant.tranches.options for value in values[at : at + 1000]]
        amounts = (np.concatenate(options) * column(values[at : at + 1000], name)).data
        ends = accumulate(map(len, options), initial=0)
        found += [math.fsum(amounts[first:last]) for first, last in pairwise(ends)]
    return found


def total_interval(values: Iterable[GrantValue], confidence: float = 0.95) -> Interval | None:
    """The interval of a total fair value, if any volatility has standard errors.

    An error in a parameter moves every tranche that shares it, so gradients are summed first.
    """
    confidence = fraction("confidence", confidence, 0.5, 0.9999)
    values, exact = list(values), 0
    parts: dict[VarianceModel, list[Floats]] = defaultdict(list)
    for value in values:
        model = value.grant.market and value.grant.market.volatility
        if value.gradients[0] is None or not isinstance(model, VarianceModel):
            exact += 1
            continue
        pairs = zip(value.grant.tranches, value.gradients, strict=True)
        parts[model] += [t.options * gradient for t, gradient in pairs if gradient is not None]
    if not parts:
        return None
    from xleso.analysis.intervals import delta_interval, skewed_interval

    total = math.fsum(grant_totals(values, "fair_value"))
    skewed = next((value.ends for value in values if value.ends), None)
    ends = [*map(math.fsum, zip(*(v.total_ends() for v in values), strict=True))] if skewed else []
    each = [
        skewed_interval(total, sum(rest, first), model, skewed.confidence, *ends)
        if skewed
        else delta_interval(total, sum(rest, first), model, confidence)
        for model, (first, *rest) in parts.items()
    ]
    notes = list(dict.fromkeys(note for interval in each for note in interval.warnings))
    if len(each) > 1:
        notes.append(
            f"The plan's interval adds the standard errors of {len(each):,} volatility estimates, "
            "as if they all erred together. That is the widest that it can be."
        )
    if exact:
        notes.append(
            f"The plan's interval takes as exact {exact:,} of {len(values):,} grants, whose "
            "volatility has no standard errors or whose value is booked."
        )
    error = math.fsum(interval.std_error for interval in each)
    if skewed:
        return replace(each[0], std_error=error, warnings=tuple(notes))
    reach = error * NormalDist().inv_cdf((1 + confidence) / 2)
    return Interval(total, error, max(total - reach, 0.0), total + reach, confidence, tuple(notes))


def _uncertainty(market: Market | None) -> Uncertainty | None:
    return getattr(market and market.volatility, "uncertainty", None)


def _batches(method: Method, points: list[Point]) -> Iterator[list[Point]]:
    """Tranches go together, to share work, except in a simulation, which shares none."""
    if method.name == "lsm":
        yield from ([point] for point in points)
    else:
        yield points


def _gradients(
    method: Method, option: Option, market: Market, points: Sequence[Point]
) -> list[Floats]:
    from xleso.analysis.intervals import gradient, gradients

    def by_method(point: Point) -> Floats:
        def engine(_: Option, moved: Market) -> Valuation:
            return method.value(option, moved, [point])[0]

        return gradient(replace(option, vesting=point[0]), market, engine)

    def exact(chosen: Sequence[Point]) -> list[Floats]:
        vestings = [time for time, _ in chosen]
        # The grid values the same option as the simulation, without the noise.
        is_general = method.name in ("grid", "lsm")
        found = gradients(option, market, vestings) if is_general else map(by_method, chosen)
        vests = (replace(option, vesting=time).vesting_probability for time in vestings)
        return [each / chance for each, chance in zip(found, vests, strict=True)]

    times = [time for time, _ in points]
    if len(points) <= GRADIENT_KNOTS or len({figure for _, figure in points}) > 1:
        return exact(points)
    # A gradient costs several valuations, and changes slowly from one month's tranche to the next.
    knots = np.linspace(0, len(points) - 1, GRADIENT_KNOTS).round().astype(int)
    columns = np.array(exact([points[knot] for knot in knots])).T
    return list(np.array([np.interp(times, np.take(times, knots), x) for x in columns]).T)
