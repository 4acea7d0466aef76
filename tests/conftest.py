import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings


@pytest.fixture(scope="session")
def instances():
    """A folder of public LP files, with the subfolders netlib, miplib2017 and infeasible."""
    folder = os.environ.get("PDHG_INSTANCES")
    if not folder:
        pytest.skip("set PDHG_INSTANCES to a folder of public LP files")
    return Path(folder)


# For a long run: pytest tests/solver/test_properties.py --hypothesis-profile thorough
for name, examples in {"thorough": 20_000, "quick": 150}.items():
    settings.register_profile(
        name, max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
    )
settings.load_profile("quick")
