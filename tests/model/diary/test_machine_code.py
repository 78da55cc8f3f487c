"""The loops are kept on disk, and a bad cache is no error."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest
from numba.core.registry import cpu_target

from protoncap.model.diary.loops import booking_rule, machine_code
from protoncap.model.diary.outlook import make_outlook
from tests.centres import plain
from tests.model.diary.rosters import roster, waiting
from tests.support import ROOT

PROGRAM = """
import sys
from protoncap.model.diary.outlook import make_outlook
from tests.centres import plain
from tests.model.diary.rosters import roster, waiting
outlook = make_outlook(plain(), roster(waiting("Slow")))
print(outlook.next_starts[1].room_for, "numba" in sys.modules)
"""


def loads_numba(cache):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=ROOT, env=env, text=True)
    room_for, loaded = printed.split()
    assert room_for == "29"
    return loaded == "True"


@pytest.mark.slow
def test_only_the_first_run_compiles_and_a_damaged_cache_is_mended(tmp_path):
    assert loads_numba(tmp_path)
    assert not loads_numba(tmp_path)
    (saved,) = tmp_path.glob("*/*")
    saved.write_bytes(saved.read_bytes()[:-9])
    assert loads_numba(tmp_path)
    assert not loads_numba(tmp_path)


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    assert loads_numba(tmp_path / "file")


def test_a_change_in_any_file_of_a_loop_compiles_it_again(tmp_path, monkeypatch):
    here = Path(shutil.copytree(machine_code._HERE, tmp_path / "diary" / "loops"))
    (tmp_path / "compiling.py").touch()
    versions = iter([b"first", b"second"])
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(machine_code, "_HERE", here)
    monkeypatch.setattr(machine_code, "_compile", lambda *_: next(versions))
    assert [machine_code._code("year.simulate", "", ()) for _ in range(2)] == [b"first"] * 2
    (here / "luck.py").write_text("changed")
    assert machine_code._code("year.simulate", "", ()) == b"second"


def test_numba_still_lays_out_an_array_as_the_loops_are_given_it():
    array = np.zeros((3, 5))
    model = cpu_target.target_context.data_model_manager[numba.typeof(array)]
    assert model._fields == ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")
    ((_, packed),) = machine_code._laid_out(array)
    assert len(packed) == cpu_target.target_context.get_abi_sizeof(model.get_data_type())


@pytest.mark.slow
def test_numba_still_calls_a_loop_as_we_do_and_the_loop_needs_nothing_of_numbas(monkeypatch):
    calls = []
    monkeypatch.setattr(machine_code, "run", lambda _, *arguments: calls.append(arguments))
    make_outlook(plain(), roster(waiting("Slow")))
    signature = (numba.types.CPointer(numba.typeof(calls[0])),)
    booking_rule.place.compile(signature)
    program = llvm.parse_assembly(booking_rule.place.inspect_llvm(signature))
    (loop,) = (function for function in program.functions if not function.name.startswith("llvm."))
    assert str(loop.global_value_type) == "i32 (ptr, ptr, ptr)"
