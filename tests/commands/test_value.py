import json
import socket
import sys

import pytest

from tests.plans.samples import GARCH_BLOCK, sheet, write_csv
from xleso.cli import main

LEDGER = """\
grant_id,options,spot,strike,term,vesting,rate,dividend_yield,volatility,exit_rate,multiple,method,\
expected_life
Cliff,900,30,30,10,3,0.029,0.01,0.5,0,2,grid,
Graded,400,50,50,10,1;2;3;4,0.04,0.01,0.35,0.05,2.5,grid,
Monthly,4800,20,20,10,"48 monthly, 12 month cliff",0.04,0,0.5,0,,fas123,6.25
"""


def value(capsys, *arguments):
    status = main(["value", *map(str, arguments)])
    return status, *capsys.readouterr()


def test_reference_values(tmp_path, capsys):
    (tmp_path / "ledger.csv").write_text(LEDGER)
    status, out, err = value(capsys, tmp_path / "ledger.csv", "--json")
    data = json.loads(out)
    assert (status, err, data["warnings"]) == (0, "", [])
    expected = [14.690, 19.526, 20.172, 20.804, 21.382, *[10.682] * 37]
    assert [t["fair_value"] for t in data["tranches"]] == pytest.approx(expected, rel=2e-4)
    total = sum(t["options"] * t["fair_value"] for t in data["tranches"])
    assert data["total_fair_value"] == pytest.approx(total)


def test_bad_rows_exit_with_2_and_the_rest_is_still_shown(tmp_path, capsys):
    path = write_csv(tmp_path / "ledger.csv", sheet({}, {"rate": 4, "vesting": "soon"}))
    status, out, err = value(capsys, path)
    assert status == 2
    assert "INCOMPLETE: 1 of 2" in out
    assert "Total value" not in out
    assert [line.split(": ")[2:3] for line in err.splitlines()] == [
        ["ledger.csv, row 3, grant B"]
    ] * 2


def test_options_set_assumptions_and_settings(tmp_path, capsys):
    path = write_csv(tmp_path / "ledger.csv", sheet({"volatility": None, "term": 1, "vesting": 1}))
    models = write_csv(tmp_path / "models.csv", GARCH_BLOCK)
    options = ["--set", "volatility=Fitted", "--models", models, "--fiscal-year-end", "June"]
    data = json.loads(value(capsys, path, "--json", "--period", "year", *options)[1])
    assert [period["label"] for period in data["expense"]["periods"]] == ["FY2025", "FY2026"]
    assert data["interval"]["lower"] < data["total_fair_value"] < data["interval"]["upper"]


def test_a_close_is_read_back_although_its_tranches_are_too_many_to_read(
    tmp_path, capsys, monkeypatch
):
    rows = ({"grant_id": i, "vesting": "48 monthly, 12 month cliff"} for i in range(10))
    path, out = write_csv(tmp_path / "ledger.csv", sheet(*rows)), tmp_path / "close.xlsx"
    options = ["--json", "--set", "studies=none", "--reporting-date"]
    first = json.loads(value(capsys, path, *options, "2025-03-31", "--out", out)[1])
    monkeypatch.setattr("xleso.tables.table.MAX_ROWS", 300)
    assert "too large" in value(capsys, out)[2]
    again = json.loads(value(capsys, out, "--sheet", "audit", "--json")[1])
    assert again["expense_fingerprint"] == first["expense_fingerprint"]
    later = json.loads(value(capsys, path, *options, "2025-06-30", "--prior", out)[1])
    assert later["close"]["prior_is_booked"]


def test_no_input_is_overwritten(tmp_path, capsys):
    path = write_csv(tmp_path / "ledger.csv", sheet({"volatility": "vol.xlsx"}))
    named = write_csv(tmp_path / "vol.xlsx", [[0.3]])
    before = named.read_bytes()
    assert value(capsys, path, "--out", named, "--set", "studies=none")[0] == 2
    assert named.read_bytes() == before


def test_a_dask_cluster_gives_the_same_digits(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    rows = sheet(*({"grant_id": i, "spot": 40 + i / 10, "vesting": "1;2;3"} for i in range(300)))
    path = write_csv(tmp_path / "ledger.csv", rows)
    local = value(capsys, path, "--json")[1]
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path),
    ) as cluster:
        assert value(capsys, path, "--json", "--scheduler", cluster.scheduler_address)[:2] == (
            0,
            local,
        )
        assert cluster.scheduler.n_tasks > 1


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("xleso.commands.value.CONNECT_SECONDS", 0.2)
    path = write_csv(tmp_path / "ledger.csv", sheet({}))
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        status, _, err = value(capsys, path, "--scheduler", address)
    assert (status, f"no Dask scheduler at {address}" in err) == (2, True)


def test_without_dask_the_scheduler_option_says_what_to_install(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    path = write_csv(tmp_path / "ledger.csv", sheet({}))
    status, _, err = value(capsys, path, "--scheduler", "unused")
    assert (status, "dask extra" in err) == (2, True)
