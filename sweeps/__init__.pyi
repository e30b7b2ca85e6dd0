from .errors import Stopped, StoreError
from .spec.sweep import Sweep
from .verbs.merge import merge
from .verbs.open import open
from .verbs.plan import plan
from .verbs.reproduce import reproduce
from .verbs.run import run
from .verbs.status import status

__all__ = ["Stopped", "StoreError", "Sweep", "merge", "open", "plan", "reproduce", "run", "status"]
