import os
from pathlib import Path

import hypothesis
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
