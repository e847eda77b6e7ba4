import os
from pathlib import Path

import hypothesis
import loopback_guard as guard
import matplotlib.pyplot
import pytest

import igraph_fastclock as fc

matplotlib.use("agg")
hypothesis.settings.register_profile(
    "quick",
    max_examples=int(os.environ.get("FASTCLOCK_EXAMPLES", 60)),
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("quick")
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(guard.__file__).parent), os.environ.get("PYTHONPATH")])
)
# A proxy on loopback would carry a request past the guard.
os.environ["no_proxy"] = "*"


@pytest.fixture(autouse=True)
def stay_on_loopback():
    yield
    reached, guard.attempts[:] = list(guard.attempts), []
    assert not reached, f"the test tried to reach {reached}"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where everything is meant to be installed, no test may skip unseen."""
    report = yield
    if report.skipped and os.environ.get("FASTCLOCK_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", str(report.longrepr)
    return report


@pytest.fixture(scope="session")
def data_folder(tmp_path_factory):
    folder = os.environ.get("FASTCLOCK_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the real data: set FASTCLOCK_DATA to its folder")
    os.environ["FASTCLOCK_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    return Path(folder)


@pytest.fixture
def hagelloch(data_folder):
    data = fc.datasets.load("hagelloch")
    data.graph.attach_cascade(data.events)
    return data.graph


@pytest.fixture(autouse=True)
def close_figures():
    yield
    matplotlib.pyplot.close("all")
