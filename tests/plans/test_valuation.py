import math
import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import replace
from unittest.mock import ANY

import pytest

from tests.plans.samples import BASE, grant
from xleso import InputError
from xleso.plans import tasks
from xleso.plans.methods import Method
from xleso.plans.valuation import value_grants
from xleso.plans.vesting import Vesting
from xleso.pricing.barrier import barrier
from xleso.pricing.binomial import binomial
from xleso.pricing.european import european
from xleso.pricing.grid import grid
from xleso.pricing.kimura import kimura
from xleso.pricing.lsm import lsm
from xleso.pricing.perpetual import perpetual
from xleso.terms import Market, Multiple, Option
from xleso.volatility.base import Uncertainty
from xleso.volatility.models import ConstantVariance


def distinct(count):
    return [grant(id=str(i), market=Market(80 + i, 0.05, 0.025, 0.3)) for i in range(count)]


def digits(plan):
    return [value.valuations for value in plan.grants]


def estimated(volatility, error=0.01):
    omega = Uncertainty.from_std_errors({"omega": 2 * volatility * error / 252})
    return Market(100, 0.05, 0.025, ConstantVariance(volatility**2 / 252, uncertainty=omega))


@pytest.mark.parametrize(
    ("method", "engine"),
    [
        (Method("grid"), grid),
        (Method("kimura"), kimura),
        (Method("european"), european),
        (Method("barrier"), barrier),
        (Method("perpetual"), lambda *both: replace(perpetual(*both), warnings=ANY)),
        (Method("binomial", steps=200), lambda *both: binomial(*both, 200)),
        (Method("lsm", paths=2000, seed=7), lambda *both: lsm(*both, 2000, 7)),
    ],
)
def test_each_tranche_has_its_engines_own_digits(method, engine):
    option = Option(100, 3, exit_rate=0.05)
    if method.name == "barrier":
        option = replace(option, exercise=Multiple(2))
    (value,) = value_grants([grant(option=option, method=method)]).grants
    assert list(value.valuations) == [
        engine(replace(option, vesting=vesting), BASE.market) for vesting in (1, 2, 3)
    ]


def test_fas_123_takes_one_life_a_life_for_each_tranche_or_the_simplified_term():
    def valued(life):
        terms = {"option": Option(50, 10, exit_rate=0.1), "market": Market(50, 0.075, 0.025, 0.3)}
        plan = value_grants([grant(method=Method("fas123", life), **terms)])
        return plan.grants[0].valuations

    assert [each.fair_value for each in valued((6,))] == pytest.approx([17.1521] * 3, abs=5e-5)
    assert valued((6,))[2].value == pytest.approx(17.1521 * math.exp(-0.3), abs=5e-5)
    assert valued("simplified") == valued((6,))
    assert [each.expected_life for each in valued((4, 5, 6))] == [4, 5, 6]


def test_identical_tranches_are_valued_once(monkeypatch):
    asked, real = [], Method.value
    monkeypatch.setattr(Method, "value", lambda *given: asked.extend(given[3]) or real(*given))
    plan = value_grants([BASE, grant(options=7), grant(vesting=Vesting([2, 4]))])
    assert [time for time, _ in asked] == [1, 2, 3, 4]
    assert plan.distinct_tranches == 4
    assert plan.grants[2].valuations[0] == plan.grants[0].valuations[1]


def test_a_refused_grant_leaves_the_others_valued_but_no_total():
    ruled = grant(id="B", option=Option(100, 10, exercise=Multiple(2)), method=Method("kimura"))
    plan = value_grants([BASE, ruled])
    assert [value.grant for value in plan.grants] == [BASE]
    with pytest.raises(InputError, match="Grant B: multiple"):
        _ = plan.total_fair_value


def test_digits_are_the_same_on_any_executor(monkeypatch):
    grants = distinct(30)
    expected = digits(value_grants(grants))
    monkeypatch.setattr(tasks, "CHUNK_SECONDS", 0.002)
    monkeypatch.setattr(tasks, "MAX_PENDING", 3)
    spawn = multiprocessing.get_context("spawn")
    for executor in (ThreadPoolExecutor(5), ProcessPoolExecutor(1, spawn)):
        with executor:
            assert digits(value_grants(grants, executor=executor)) == expected


def test_progress_rises_to_its_total_on_the_calling_thread(monkeypatch):
    monkeypatch.setattr(tasks, "CHUNK_SECONDS", 0.002)
    calls = []
    value_grants(distinct(20), progress=lambda *at: calls.append((threading.get_ident(), *at)))
    threads, _, done, totals = zip(*calls, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert (list(done), done[0], done[-1]) == (sorted(done), 0, totals[-1])


def test_cancelling_drops_the_work_that_has_not_started():
    started, release = [], threading.Event()

    def work():
        started.append(True)
        release.wait(10)

    def cancel(*_):
        if started:
            raise KeyboardInterrupt

    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(KeyboardInterrupt):
            tasks.run_tasks([tasks.Task(work, (), 1.0)] * 50, "Working", cancel, executor)
        release.set()
    assert len(started) == 1


def test_only_a_task_that_would_leave_cores_idle_has_threads_of_its_own(monkeypatch):
    monkeypatch.setenv("XLESO_THREADS", "2")
    work = [tasks.Task(tasks.thread_count, (), seconds) for seconds in (1.0, 1.0, 9.0, 1.0)]
    assert tasks.run_tasks(work, "Working", None, None) == [1, 1, 2, 1]
    with ThreadPoolExecutor(1) as executor:
        assert tasks.run_tasks(work, "Working", None, executor) == [1, 1, 1, 1]


def test_the_totals_error_is_that_of_moving_the_shared_volatility():
    def plan(market):
        other = grant(option=Option(120, 6), market=replace(market, spot=110))
        return value_grants([grant(market=market), other])

    up, down = (plan(Market(100, 0.05, 0.025, 0.3 + x)).total_fair_value for x in (0.01, -0.01))
    interval = plan(estimated(0.3)).interval(0.9)
    assert interval.std_error == pytest.approx((up - down) / 2, rel=0.003)
    assert interval.upper - interval.value == pytest.approx(1.64485 * interval.std_error, rel=1e-5)


@pytest.mark.parametrize("method", [Method("grid"), Method("fas123", "simplified")])
def test_a_monthly_grants_error_matches_moving_its_volatility(method):
    def total(market):
        monthly = grant(market=market, vesting=Vesting.periodic(48), method=method)
        return value_grants([monthly], life=False)

    up, down = (total(Market(100, 0.05, 0.025, 0.3 + x)).total_fair_value for x in (0.01, -0.01))
    assert total(estimated(0.3)).interval().std_error == pytest.approx((up - down) / 2, rel=0.003)


def test_separate_estimates_add_their_errors_and_say_so():
    plan = value_grants([grant(market=estimated(0.3)), grant(market=estimated(0.4)), BASE])
    first, second, third = (value.interval() for value in plan.grants)
    assert third is None
    assert plan.interval().std_error == pytest.approx(first.std_error + second.std_error)
    notes = " ".join(plan.interval().warnings)
    assert "2 volatility estimates" in notes
    assert "1 of 3 grants" in notes
