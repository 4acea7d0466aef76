"""Optional dependencies, imported where they are used."""

import importlib
from types import ModuleType

_EXTRAS = {"clarabel": "clarabel", "highspy": "highs", "matplotlib": "plot", "pandas": "pandas", "tqdm": "progress"}


def require(module: str) -> ModuleType:
    """Import an optional module, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"This needs {package}. Install it with `pip install {package}`, "
            f"or install pdhg-plugin with its [{_EXTRAS[package]}] extra."
        ) from error
