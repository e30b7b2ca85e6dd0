from .dataset import open
from .errors import Stopped, StoreError
from .merging import merge
from .planning import plan
from .running import run
from .spec import Sweep
from .standing import status

__all__ = ["Stopped", "StoreError", "Sweep", "merge", "open", "plan", "run", "status"]
