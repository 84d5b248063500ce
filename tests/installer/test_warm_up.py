"""After the warm-up, nothing that a user does waits for the compiler."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.installer.computers import put
from xleso.errors import InputError
from xleso.installer import cache, warm_up

ROOT = Path(__file__).parents[2]


def kernels_after(what):
    command = [sys.executable, "-m", "tests.installer.kernel_use", what]
    return json.loads(subprocess.check_output(command, cwd=ROOT))


def test_a_fresh_process_compiles_nothing():
    """Signatures are compared too, since other tests fill the same cache."""
    warmed, used = kernels_after("warm-up"), kernels_after("everything")
    assert set(warmed["entries"]) - {name for name, _ in warmed["signatures"]} == set()
    assert [x for x in used["signatures"] if x not in warmed["signatures"]] == []
    assert used["compiled"] == []
    assert len(dict(warmed["signatures"])) == len(warmed["signatures"])


def test_the_demos_shares_reach_all_of_its_kernels():
    assert kernels_after("demo")["compiled"] == []


def test_no_kernel_lives_where_it_would_be_missed():
    users = [
        x for x in (ROOT / "xleso").rglob("*.py") if "numerics.jit import" in x.read_text("utf-8")
    ]
    assert {".".join(path.relative_to(ROOT).parts[:2]) for path in users} == set(cache.PACKAGES)


def test_a_change_to_any_kernel_empties_the_cache(tmp_path, monkeypatch):
    folder = tmp_path / "xleso/pricing/__pycache__"
    files = [put(folder / name) for name in ("caller.pyc", "caller.nbi", "caller.1.nbc")]
    cache.stamp([folder])
    cache.renew([folder])
    assert all(path.exists() for path in files)
    function = cache.kernels()["xleso.numerics.normals.draw"].py_func
    monkeypatch.setattr(function, "__qualname__", "draw_0123456789")
    cache.renew([folder])
    assert os.listdir(folder) == ["caller.pyc"]


@pytest.mark.parametrize("profile_is_writable", [True, False])
def test_a_cache_folder_that_cannot_be_written(tmp_path, profile_is_writable):
    """A file in the folder's place stops even root."""
    source = b"from xleso.numerics.jit import kernel\n@kernel\ndef double(x): return 2 * x"
    put(tmp_path / "locked/sums.py", source)
    put(tmp_path / "locked/__pycache__")
    profile = tmp_path / "profile" if profile_is_writable else put(tmp_path / "profile")
    code = (
        "from xleso.installer import cache; cache.PACKAGES = ['locked']; found = cache.folders();"
        "print(len(found), cache.displaced(found), cache.kernels()['locked.sums.double'](21))"
    )
    environ = os.environ | {"HOME": str(profile), "XDG_CACHE_HOME": str(profile)}
    environ.pop("NUMBA_CACHE_DIR", None)
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environ)
    assert said.split() == (b"1 True 42" if profile_is_writable else b"0 False 42").split()


def test_a_wrong_answer_stops_the_installation(monkeypatch):
    monkeypatch.setattr("xleso.excel.functions.ESO_GRID", lambda *_: 29.7)
    with pytest.raises(InputError, match=r"gives 29\.7 .* should give 29\.599"):
        warm_up.run_kernels()


def test_the_warm_up_empties_then_fills_then_stamps(tmp_path, monkeypatch):
    monkeypatch.setattr(warm_up.xleso, "__file__", str(put(tmp_path / "units.py", b"DAYS = 252")))
    folder = put(tmp_path / "__pycache__/stale.nbi").parent
    seen = []
    monkeypatch.setattr(cache, "folders", lambda: [folder])
    monkeypatch.setattr(warm_up, "run_kernels", lambda: seen.extend(os.listdir(folder)))
    assert warm_up.warm_up()
    assert seen == [f"units.{sys.implementation.cache_tag}.pyc"]
    assert cache.stamp_of(folder) == cache.fingerprint()
