"""What the torus, the box and a graph share. Their sites are the numbers below their size."""

from abc import abstractmethod

from walkers.media.medium import Medium, Packing, Parameters

ORIGIN, RANDOM, SPREAD = "origin", "random", "spread"
# For compiled code, in place of a site to start on.
ANY_SITE, EACH_ITS_OWN = -1, -2


class Finite(Medium):
    start: str

    def packing(self, d: int) -> Packing:
        return Packing(1, 62)

    def first_site(self, d: int, parameters: Parameters) -> int:
        return {RANDOM: ANY_SITE, SPREAD: EACH_ITS_OWN}.get(self.start, self._origin(d, parameters))

    @property
    def labels(self) -> dict[str, object]:
        return {"lattice": self.name, "start": self.start}

    @property
    def stream_name(self) -> str:
        return f"{self.name} from {self.start}"

    @abstractmethod
    def _origin(self, d: int, parameters: Parameters) -> int: ...
