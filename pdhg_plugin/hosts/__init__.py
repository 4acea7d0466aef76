"""The one interface between the core and the adapters, which import nothing else but `pdhg_plugin`'s public names.

An adapter does four things:

1. It writes the host's model as a `LinearProgram` with a row for each constraint, gives it names with `named`, adds
   any squares by `with_products`, and wraps it in `BoundRows`, which turns inequalities on one variable into bounds.
2. It keeps a `Memory` on the model, and solves through `Memory.solve`, with `Options.parse` of the user's keywords.
3. It hands the `Solved` that comes back to the host, in the host's own terms.
4. It offers `model_of` and `solved_model_of`, which return its subclass of `Model`. That is all that the report and
   the tools know of the user's model. A sweep keeps less of each scenario: what `snapshot_of` returns.

`registry` is how the core finds the adapters.
"""

from ..basics.arrays import Indices, Mask, Vector
from ..checkpoints.identity import unordered_fingerprint
from ..lp.inputs import INFINITE_BOUND
from ..lp.lazy_names import named
from ..lp.option_hints import hint
from ..lp.options import SPECS, Options, from_text
from ..lp.rounding import is_rounding
from ..transforms.bound_rows import BoundRows
from .fixed import Fixed
from .imports import after_import
from .interruptions import complete
from .log_file import log_writer
from .memory import Memory, Solved
from .model import Kind, Location, Model
from .names import Name
from .revision import is_same, revised, with_products

__all__ = [
    "INFINITE_BOUND",
    "SPECS",
    "BoundRows",
    "Fixed",
    "Indices",
    "Kind",
    "Location",
    "Mask",
    "Memory",
    "Model",
    "Name",
    "Options",
    "Solved",
    "Vector",
    "after_import",
    "complete",
    "from_text",
    "hint",
    "is_rounding",
    "is_same",
    "log_writer",
    "named",
    "revised",
    "unordered_fingerprint",
    "with_products",
]
