import os
import random
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import igraph_mds
from igraph_mds.solvers.exact.bit_masks import search as bit_mask_search

# Child processes must import the package under test, not the sources in the working directory.
os.environ["PYTHONSAFEPATH"] = "1"
os.environ["PYTHONPATH"] = str(Path(igraph_mds.__file__).parents[1])
# In xdist's workers and in child processes, idle OpenBLAS threads would busy-wait on a shared core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--bit-masks", action="store_true", help="mark every test with bit_masks")


def pytest_configure(config):
    config.addinivalue_line("markers", "bit_masks: keep the exact search on bit masks enabled")
    config.addinivalue_line("markers", "slow: a long reproduction of a reference value")


@pytest.fixture(autouse=True)
def disable_bit_mask_search(request):
    """Disable the bit mask search, which would solve tiny graphs before the other subsolvers."""
    is_enabled = request.node.get_closest_marker("bit_masks") or request.config.option.bit_masks
    with pytest.MonkeyPatch.context() as patch:
        if not is_enabled:
            patch.setattr(bit_mask_search, "MAX_SIZE", 0)
        yield


@pytest.fixture(autouse=True)
def fixed_seed():
    """Seed the random module, which calls without a seed and igraph's generators use."""
    random.seed(0)


@pytest.fixture(scope="session")
def data():
    """The directory of real networks, which is not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    directory = Path(os.environ.get("IGRAPH_MDS_DATA", default))
    if not directory.is_dir():
        message = f"no test networks in {directory}; set IGRAPH_MDS_DATA"
        if os.environ.get("CI") == "true":
            pytest.fail(message)
        pytest.skip(message)
    return directory


@pytest.fixture(scope="module")
def cluster():
    """A client of a local Dask cluster on the loopback address."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
        ) as local,
        distributed.Client(local) as client,
    ):
        yield client
