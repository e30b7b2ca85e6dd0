"""The pilots that split a cell's trials into kinds, and plan a route for each.

A kind of trial may be too rare to survive the middle levels, and still carry the far ones. Every
run then loses it alike, and no scatter shows the loss. So the survey tries each way of splitting
the trials that it can find, and keeps those that matter. A mean is the sum over the kinds, which is
unbiased however they were chosen.
"""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from walkers.rare import portable
from walkers.rare.tails.aims import Aim
from walkers.rare.tails.chains import Population, TapeRunner
from walkers.rare.tails.constants import CHAINS, DOWN, LEAST_CHANCE
from walkers.rare.tails.kinds import Kind, Mark, Words
from walkers.rare.tails.levels import PLAIN, Annealer, Route, beyond
from walkers.rare.tails.pilot import NEGLIGIBLE, Forecast, Pilot, at_least, is_slower
from walkers.rare.tails.probes import Fork, Probes, Setting
from walkers.rare.tails.shapes import widest

_MOST_KINDS = 64
_RARER = 0.01  # a kind with more leaps is at least so much rarer than the one before
_ONE_WORD = 1e-14  # about the least chance that a leap can have
_SMALLER = 0.7  # each S that is headed for, beside the one before
_SIGNIFICANT = 3.0  # errors
_MOST_SHARED = 5  # cuts
_REDRAWN = 64  # tapes of a level, that are given other choices
_FAR_MORE = 20  # than a pilot has found, beyond what its noise explains


class Plan(NamedTuple):
    routes: list[Route]
    at_least: np.ndarray  # what some pilot has surely found of each mean
    left_out: np.ndarray  # the most that each may lack, beyond where the searches have ended

    @property
    def moves(self) -> int:
        return sum(route.moves for route in self.routes)

    def with_moves(self, moves: int) -> "Plan":
        """About so many in all."""
        return self._replace(routes=[route.scaled(moves / self.moves) for route in self.routes])


def _with_count(kind: Kind, fork: Fork, least: int, most: int) -> Kind:
    """Those of its trials that have so many words beyond the fork's threshold."""
    if fork.is_high:
        least, most = len(fork.words) - most, len(fork.words) - least
    return kind.marked(Mark(fork.words, fork.threshold, least, most))


def _thinned(cuts: list[int]) -> list[int]:
    """The places of the first and the last, and of those well below the one before."""
    kept: list[int] = []
    for k, cut in enumerate(cuts):
        if not kept or cut <= math.ceil(_SMALLER * cuts[kept[-1]]) or cut == cuts[-1]:
            kept.append(k)
    return kept


class Survey:
    def __init__(
        self, runner: TapeRunner, aim: Aim, bits: np.random.BitGenerator, forecast: Forecast
    ) -> None:
        self._runner, self._aim, self._bits, self._forecast = runner, aim, bits, forecast
        self._pilots: list[Pilot] = []  # one for each kind
        self._at_least, self._left_out = np.zeros((2, len(aim.points)))
        self._found = np.zeros(len(aim.points))  # the most that any one pilot has

    def plan(self, has_forks: bool) -> Plan:
        self._pilots = [self._pilot(Kind())]
        forks = self._forks() if has_forks else []
        for fork in forks:
            for pilot in self._pilots.copy():
                self._replace(pilot, self._split_at(fork, pilot))
        if self._aim.quantity == "S":
            for pilot in self._pilots.copy():
                self._replace(pilot, self._split_by_size(pilot))
        choices = {fork.words for fork in forks if fork.is_choice}
        for pilot in self._pilots if choices else []:
            self._left_out += self._unreached(pilot, choices)
        totals = np.sum([pilot.means for pilot in self._pilots], axis=0)
        left_out = np.sum([self._left_out, *(pilot.left_out for pilot in self._pilots)], axis=0)
        return Plan([pilot.route(totals) for pilot in self._pilots], self._at_least, left_out)

    def _pilot(self, kind: Kind) -> Pilot:
        pilot = Pilot(self._runner, self._aim, kind, self._bits, self._forecast, self._known)
        self._at_least = np.maximum(self._at_least, pilot.at_least)
        self._found = np.maximum(self._found, pilot.means)
        return pilot

    @property
    def _known(self) -> np.ndarray:
        """The means so far. A bin that no pilot has reached may be one leap further out."""
        if not (is_found := self._found > 0).any():
            return self._found
        return np.where(is_found, self._found, _ONE_WORD * self._found[is_found].min())

    @property
    def _least_chance(self) -> float:
        """Of a kind that can matter."""
        return max(LEAST_CHANCE, NEGLIGIBLE * self._known.min())

    def _replace(self, pilot: Pilot, parts: list[Pilot]) -> None:
        if len(self._pilots) + len(parts) > _MOST_KINDS:
            self._left_out += sum(part.means for part in parts[1:])
        elif parts:
            self._pilots = [each for each in self._pilots if each is not pilot] + parts

    def _forks(self) -> list[Fork]:
        annealer = Annealer(self._runner, self._aim, Kind(), CHAINS, self._bits)
        plain = annealer.at(annealer.drawn(), PLAIN._replace(moves=1)).population(np.arange(CHAINS))
        far = max([plain, *self._pilots[0].farthest], key=lambda x: x.widths.sum())
        probes = Probes(self._runner, self._aim, plain, far, self._bits, self._least_chance)
        bounds = [at_least(*probes.coincidences()), *map(self._held, probes.settings)]
        self._at_least = np.max([self._at_least, *bounds], axis=0)
        return probes.forks

    def _held(self, setting: Setting) -> np.ndarray:
        """What the trials add at least to the means, whose choice acts like this one."""
        word, value, share = setting
        kind = Kind((Mark(word, value, 0, 0), Mark(word, value + 1, 1, 1)))
        known = self._known * kind.chance / share
        pilot = Pilot(self._runner, self._aim, kind, self._bits, self._forecast, known)
        return pilot.at_least * share / kind.chance

    def _unreached(self, pilot: Pilot, choices: set[Words]) -> np.ndarray:
        """About what a kind adds to the means where its own pilot did not get, but another's did.

        A rare trial may stay rare when its choices change. The leader of a race gets as far if the
        others are of another kind, though those would hide it from the levels of their kind.
        """
        own, found = pilot.kind.only(choices), np.zeros(len(pilot.means))
        for other in self._pilots:
            most = other.means * own.chance / other.kind.only(choices).chance
            least = np.maximum(_FAR_MORE * pilot.means, NEGLIGIBLE * self._known)
            if other is pilot or not (most > least).any():
                continue
            shares = np.zeros(len(most))  # each from the last level on the way to it
            for side, level, sample in other.samples():
                stays = beyond(self._values_as(pilot.kind, sample, choices), side, level)
                shares[self._aim.largest(side, level) > 0] = stays.mean()
            found = np.maximum(found, most * shares)
        return np.where(found > _FAR_MORE * pilot.means, found, 0)

    def _values_as(self, kind: Kind, sample: Population, choices: set[Words]) -> np.ndarray:
        """The quantity of these tapes once they have a kind's choices, if they are of that kind."""
        every_choice = Kind(tuple(Mark(words, 0, 0, len(words)) for words in choices))
        widths = widest(sample.widths, every_choice.marked(*kind.marks).widths)
        sample, begins = self._runner.widened(sample, widths), self._runner.begins(widths)
        places = np.concatenate([words.places(begins) for words in choices])
        tapes = np.resize(sample.tapes, (_REDRAWN, begins[-1]))
        tapes[:, places] = kind.only(choices).draw(_REDRAWN, begins, self._bits)[:, places]
        values = kind.own(self._runner.values(tapes, widths, kind.cap))
        return np.where(kind.holds(tapes, begins), values, math.nan)

    def _split_at(self, fork: Fork, pilot: Pilot) -> list[Pilot]:
        """Pilots for the parts into which a fork splits a kind, or none if no part gets lost."""
        kind, counts = pilot.kind, list(self._counts(fork, pilot.kind))
        if not counts or not (usual := _with_count(kind, fork, 0, counts[0][0] - 1)).chance:
            return []
        parts = [self._pilot(_with_count(kind, fork, *each)) for each in counts]
        if fork.is_choice:
            parts.insert(0, self._pilot(usual))
        matter = [(part.means > 10 * NEGLIGIBLE * self._known).any() for part in parts]
        if not any(pilot.has_lost(part, fork) for part in itertools.compress(parts, matter)):
            return []
        if fork.is_choice:
            return parts
        if (kept := 1 + np.flatnonzero(matter)[-1]) < len(parts) - 1:  # the others make one kind
            parts[kept:] = [self._pilot(_with_count(kind, fork, counts[kept][0], len(fork.words)))]
        return [self._pilot(usual), *parts]

    def _counts(self, fork: Fork, kind: Kind) -> Iterator[tuple[int, int]]:
        """Ranges of the number of words beyond the threshold, apart from the usual, lowest one."""
        n, rarer = len(fork.words), 1 - 1e-9 if fork.is_choice else _RARER  # beyond rounding

        def next_first(first: int) -> int:
            """The least count from which on trials are that much rarer."""
            chance = rarer * _with_count(kind, fork, first, n).chance
            counts = range(first + 1, n + 1)
            return next((k for k in counts if _with_count(kind, fork, k, n).chance < chance), n + 1)

        def can_matter(first: int) -> bool:
            return first <= n and _with_count(kind, fork, first, n).chance > self._least_chance

        first = next_first(0) if fork.is_counted else 1
        for number in range(1, _MOST_KINDS // 2 + 1):
            if not can_matter(first):
                return
            following = next_first(first) if fork.is_counted else n + 1
            if number == _MOST_KINDS // 2 or not can_matter(following):
                following = n + 1
            yield first, following - 1
            first = following

    def _split_by_size(self, pilot: Pilot) -> list[Pilot]:
        """Pilots for ranges of S, if one that heads straight for a small S finds more of it.

        The smallest territories may lie elsewhere than the small ones, as in another dead end.
        """
        if not (levels := pilot.levels[DOWN]):
            return []
        kind, cuts = pilot.kind, self._aim.cuts(int(min(levels[0].value, pilot.kind.cap - 1)))
        if not pilot.left_out.any():  # then a chance at its last level bounds all the others
            cuts = cuts[: 1 + sum(cut > levels[-1].value for cut in cuts)]

        @functools.cache
        def excess(k: int) -> float:
            """Of the chance by the straight way to the k-th cut, in errors of its logarithm."""
            scout = self._pilot(replace(kind, least=cuts[k] - 1, cap=cuts[k]))
            straight, usual = scout.way_below(cuts[k]), pilot.way_below(cuts[k])
            if straight.chance < self._least_chance:
                return -math.inf
            if is_slower(usual.moves, straight.moves):
                return math.inf
            ratio = np.array(straight.chance / max(usual.chance, LEAST_CHANCE**2))
            return float(portable.ln(ratio)) / (0.1 + math.sqrt(straight.variance + usual.variance))

        agrees = -1
        for k in _thinned(cuts):
            if excess(k) > _SIGNIFICANT:
                break
            if excess(agrees := k) == -math.inf:
                return []
        else:
            return []
        k = bisect.bisect(range(k), _SIGNIFICANT, lo=agrees + 1, key=excess)
        # Where two ways carry a value alike, each cut gets a route of its own.
        first = max(0, k - 1)
        while first > max(0, k - _MOST_SHARED) and excess(first) > 0:
            first -= 1
        edges = [kind.cap, *cuts[first : k + 1], -math.inf]
        parts = [self._pilot(replace(kind, least=b, cap=a)) for a, b in itertools.pairwise(edges)]
        return parts[:-1] + (self._split_by_size(parts[-1]) or parts[-1:])
