"""The documents that users send and receive. The service imports nothing else below the kinds."""

import inspect
from pathlib import Path

# To read a model's docstrings, Pydantic asks `inspect` for the module of each frame on the stack.
# `inspect` cannot remember a frozen module, and searches all modules again for each of its frames.
# Giving its cache the answers saves a quarter of the service's start-up time.
for _name in ("importlib._bootstrap", "importlib._bootstrap_external", "runpy"):
    _file = f"<frozen {_name}>"
    inspect.modulesbyfile[_file] = inspect.modulesbyfile[str(Path(_file).absolute())] = _name
