import json
from pathlib import Path

import pytest

BAKERY = Path(__file__).parents[1] / "files" / "samples" / "bakery.mps"
INFEASIBLE = "Minimize\n x\nSubject To\n most: x + y <= 1\n least: x + y >= 2\nEnd\n"
UNBOUNDED = "Maximize\n x\nSubject To\n follow: x - y <= 1\nEnd\n"


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)
