"""A close of simulated Black-Scholes grants that vest monthly, beside a loop over QuantLib.

Run it with `python -m tests.benchmarks.close [GRANTS ...]`. Each figure is the processor time of
the whole command in a new process, with every tranche printed as JSON. QuantLib's analytic engine
is timed on a sample of the same tranches, each set up and valued on its own. The sample takes about
as long as the command, so that a machine whose speed varies favours neither.
"""

import csv
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import QuantLib as ql

from tests.benchmarks.ledger import simulated_grants

SIZES = (20_000, 200_000)
TRANCHES, SAMPLE, LIFE, CLOSE = 37, 2_000, 6, date(2025, 12, 31)


def monthly_grants(count):
    terms = {"vesting": "48 monthly, 12 month cliff", "method": "fas123", "expected_life": LIFE}
    for grant in simulated_grants(count):
        del grant["exit_rate"]
        yield grant | terms | {"forfeiture_rate": 0.05}


def simulated_events(count):
    """Some holders exercise a little and some leave: about one event for every two grants."""
    draw = random.Random(2)
    for grant in monthly_grants(count):
        day = grant["grant_date"] + timedelta(draw.randrange(400, 1500))
        row = {"grant_id": grant["grant_id"], "date": day, "options": None, "price": None}
        if day <= CLOSE and draw.random() < 0.6:
            yield row | {"event": "exercise", "options": 20, "price": 2 * grant["strike"]}
        if day <= CLOSE and draw.random() < 0.5:
            yield row | {"event": "leave"}


def quantlib_value(grant):
    today, days = ql.Date(1, 1, 2025), ql.Actual365Fixed()
    rate, dividends = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, grant[key], days))
        for key in ("rate", "dividend_yield")
    )
    volatility = ql.BlackConstantVol(today, ql.NullCalendar(), grant["volatility"], days)
    spot = ql.QuoteHandle(ql.SimpleQuote(grant["spot"]))
    process = ql.BlackScholesMertonProcess(
        spot, dividends, rate, ql.BlackVolTermStructureHandle(volatility)
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, grant["strike"])
    option = ql.VanillaOption(payoff, ql.EuropeanExercise(today + 365 * LIFE))
    option.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return option.NPV()


def quantlib_seconds(count):
    ql.Settings.instance().evaluationDate = ql.Date(1, 1, 2025)
    grants, start = list(monthly_grants(SAMPLE)), time.process_time()
    for grant in grants * TRANCHES:
        quantlib_value(grant)
    return (time.process_time() - start) * count / SAMPLE


def _write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, first := next(rows))
        writer.writeheader()
        writer.writerow(first)
        writer.writerows(rows)
    return path


def measure(count, events):
    """Processor seconds and peak megabytes."""
    with tempfile.TemporaryDirectory() as name:
        command = [sys.executable, "-m", "xleso", "value", "--json", f"--reporting-date={CLOSE}"]
        command.append(_write(Path(name, "grants.csv"), monthly_grants(count)))
        if events:
            command += ["--events", _write(Path(name, "events.csv"), simulated_events(count))]
        quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        with subprocess.Popen(command, **quiet) as process:
            _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit


def main(sizes=SIZES):
    print(" grants  events    CPU s  ms/grant  peak MB  QuantLib s   ratio")
    for count, events in [(sizes[0], False), *((size, True) for size in sizes)]:
        rounds = range(5 if count <= SIZES[0] else 1)  # taking turns: the best time counts
        runs = [(*measure(count, events), quantlib_seconds(count)) for _ in rounds]
        seconds, megabytes, peer = map(min, zip(*runs, strict=True))
        print(
            f"{count:7,}  {'yes' if events else 'no':6} {seconds:8.1f} "
            f"{1000 * seconds / count:9.3f} {megabytes:8.0f} {peer:11.1f} {peer / seconds:7.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or SIZES)
