"""Kernels compiled in other processes, on a module of the test's own."""

import os
import sys
from importlib import import_module

import pytest

from xleso.cli import main
from xleso.installer import warm_up
from xleso.installer.compiling import compile_shares, uncompiled
from xleso.jobs import Cancelled, Outcome
from xleso.numerics.threads import thread_map

SOURCE = """
import os, time
from xleso.numerics.jit import kernel

@kernel
def double(x): return 2 * x

@kernel
def halve(x): return x / 2

def first(): double(1.0)
def second(): halve(1.0)
def broken(): raise RuntimeError

def endless():
    with open(os.path.join(os.path.dirname(__file__), "pid"), "w") as file:
        file.write(str(os.getpid()))
    double(1.0)
    time.sleep(600)
"""


@pytest.fixture
def sums(tmp_path, monkeypatch):
    (tmp_path / "sums.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    yield import_module("sums")
    del sys.modules["sums"]


@pytest.mark.parametrize("threads", ["1", "2"])
def test_the_shares_are_compiled_elsewhere_and_counted(sums, monkeypatch, threads):
    monkeypatch.setenv("XLESO_THREADS", threads)
    shares, counts = [sums.first, sums.second], []
    assert uncompiled(shares) == shares
    assert sums.double.signatures == []
    compile_shares(shares, counts.append)
    assert counts == sorted(counts)
    assert (counts[0], counts[-1]) == (0, 2)
    assert uncompiled(shares) == []
    assert (sums.double(21.0), sums.halve(3.0)) == (42, 1.5)


def test_what_a_process_fails_to_compile_is_compiled_on_use(sums, monkeypatch):
    monkeypatch.setenv("XLESO_THREADS", "1")
    compile_shares([sums.broken, sums.first], lambda _: None)
    assert uncompiled([sums.first]) == [sums.first]
    assert sums.double(21.0) == 42


@pytest.mark.skipif(sys.platform == "win32", reason="It looks for the process with a signal.")
def test_cancelling_leaves_no_process_behind(sums, tmp_path):
    def cancel(done):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        compile_shares([sums.endless], cancel)
    with pytest.raises(ProcessLookupError):
        os.kill(int((tmp_path / "pid").read_text()), 0)


def test_the_first_demo_says_that_it_compiles_and_keeps_its_output_clean(
    sums, tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(warm_up, "demo_grid", sums.first)
    monkeypatch.setattr(warm_up, "demo_simulation", sums.second)

    def build(*_):
        return Outcome([], data={"a": sum(thread_map(sums.halve, [0.5, 1.5]))})

    monkeypatch.setattr("xleso.workbook.templates.build", build)
    monkeypatch.setattr("xleso.sheets.xlsx.write_xlsx", lambda *_: None)
    for said in ("xleso: Compiling the engines, which happens once.\n", ""):
        assert main(["demo", "--json", "--out", str(tmp_path / "demo.xlsx")]) == 0
        assert capsys.readouterr() == ('{"a": 1.0}\n', said)
