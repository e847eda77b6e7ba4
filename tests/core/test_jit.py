"""Small inputs are left to Python and large ones compiled, which must not show in any result."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import zoo
from hypothesis import given, settings
from hypothesis import strategies as st

import igraph_fastclock as fc
from igraph_fastclock.core import jit

KERNELS = {
    thing
    for name, module in list(sys.modules.items())
    if name.startswith("igraph_fastclock")
    for thing in vars(module).values()
    if isinstance(thing, jit._Kernel) and thing.may_be_interpreted
}


def everything(clock):
    estimate = clock._estimate
    arrays = [estimate.cuts, estimate.expected, estimate.confidence, *estimate.infectors.get()]
    arrays += estimate.ancestry or []
    return pickle.dumps([None if a is None else a.tolist() for a in arrays]), clock.log_likelihood


def both_ways(work):
    found = []
    for interpreted in (True, False):
        with pytest.MonkeyPatch.context() as patch:
            for kernel in KERNELS:
                patch.setattr(kernel, "_turns", (lambda *_: 0) if interpreted else None)
            patch.setattr(jit._Kernel, "_is_worth_interpreting", lambda *_: True)
            found.append(everything(work()))
    return found


def test_there_are_such_kernels():
    assert len(KERNELS) > 10


@zoo.arbitrary_data
@zoo.each_estimator
@settings(max_examples=25)
@given(zoo.cascades(), st.data())
def test_any_small_cascade(estimator, cascade, data):
    graph, times = cascade
    model = None if estimator is fc.delay_clock else data.draw(st.none() | zoo.models(graph))
    interpreted, compiled = both_ways(lambda: estimator(fc.Network(graph), times, model=model))
    assert interpreted == compiled


def test_a_real_outbreak(hagelloch):
    interpreted, compiled = both_ways(lambda: hagelloch.estimate_clock(kinds="kind"))
    assert interpreted == compiled


@pytest.mark.parametrize(
    "model", [fc.IndependentCascade(0.3, 1e-3, p_reported=0.7), fc.LinearThreshold()]
)
def test_a_simulation(model):
    graph, _ = zoo.family_graph("sparse")
    interpreted, compiled = both_ways(lambda: graph.simulate_cascade(model, range(9), rng=1))
    assert interpreted == compiled


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_told_of_compiling_only_when_it_happens(tmp_path):
    code = (
        "import numpy as np; from igraph_fastclock.methods.hazard.collecting import into; "
        "into(np.zeros(1, int), np.zeros(0, int), np.zeros(0, bool)); "
        "import sys; print('done', file=sys.stderr)"
    )
    said = []
    for _ in range(2):
        ours, theirs = os.openpty()
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        subprocess.run([sys.executable, "-c", code], stderr=theirs, env=environment, check=True)
        said.append(b"compiling" in os.read(ours, 1000))
        os.close(ours), os.close(theirs)
    assert said == [True, False]


def test_a_kernel_follows_a_change_in_another_file(tmp_path):
    package = tmp_path / "igraph_fastclock"
    (package / "core").mkdir(parents=True)
    for name in ("jit", "lazy", "progress", "types"):
        shutil.copy(Path(jit.__file__).with_stem(name), package / "core")
    (package / "__init__.py").touch()
    (package / "user.py").write_text(
        "from .core.jit import kernel\nfrom .constants import FACTOR\n"
        "@kernel\ndef scaled(x):\n    return FACTOR * x\n"
    )
    code = "from igraph_fastclock.user import scaled; print(scaled._is_on_disk, scaled(1))"
    said = []
    for factor in (2, 2, 30):
        (package / "constants.py").write_text(f"FACTOR = {factor}")
        said.append(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split())
    assert said == [[b"False", b"2"], [b"True", b"2"], [b"False", b"30"]]
