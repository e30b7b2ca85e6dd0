"""The logarithm of a small chance and its error, from the weights of annealing runs."""

import warnings

import numpy as np

from walkers.rare import portable
from walkers.rare.doubts import Doubt
from walkers.stats.stats import Variable

USUAL_SPREAD = 0.7  # of ln W, which the default moves aim at
LEAST_EFFECTIVE = 10
WIDEST_SPREAD = 1.5
TRIALS_TO_ADVISE = 20  # this many trials fix the spread to 16%, and so the moves to a third

_MISSED = 3  # a run that missed a bin counts as lying at least so far below the mean, in ln W

_MEANINGS = {
    "ln_survival": "ln of the chance that no walker has met a trap",
    "ln_probability": "ln of the chance that a trial's value lies in this bin",
}
_DOUBTS = ", ".join(f"{doubt.value} {doubt.name.lower().replace('_', ' ')}" for doubt in Doubt)


def two_digits(moves: float) -> int:
    return int(float(f"{moves:.2g}"))


def statistics(
    ln_W: np.ndarray, rate: np.ndarray, moves: np.ndarray, default: np.ndarray
) -> dict[str, np.ndarray]:
    """ln⟨W⟩ and its diagnostics, from ln W over (trial, ...), its moves, and the default moves.

    One site more or less in S changes ln W by `rate`. W may be 0, and where all are, ln⟨W⟩ is NaN.
    """
    n, top = len(ln_W), ln_W.max(axis=0, initial=-np.inf)
    with warnings.catch_warnings(action="ignore"):  # NaN with too few trials
        is_reached = ln_W > -np.inf
        W = np.where(is_reached, portable.exp(np.where(is_reached, ln_W - top, 0)), 0)
        mean, effective = W.mean(axis=0), W.sum(axis=0) ** 2 / (W**2).sum(axis=0)
        value = np.where(mean > 0, top + portable.ln(mean), np.nan)
        lowest = np.minimum(value - _MISSED, ln_W.min(axis=0, where=is_reached, initial=np.inf))
        spread = np.where(is_reached, ln_W, lowest).std(axis=0, ddof=1)
        # A sample that misses its rare large weights understates both ⟨W⟩ and its error. If W is
        # about log-normal, the spread of ln W predicts those weights.
        expected = np.sqrt(portable.expm1(np.minimum(spread, WIDEST_SPREAD) ** 2))
        error = np.maximum(W.std(axis=0, ddof=1) / mean, expected) / np.sqrt(n)
        # In most runs S never left its largest value, so a change in a share 1/n may go unseen.
        is_rigid = 2 * (ln_W == ln_W.min(axis=0, initial=np.inf)).sum(axis=0) > n
        unseen = np.where(is_rigid, (portable.exp(rate) - 1) / n, 0)
        error = np.maximum(error, unseen)
    # With far too few moves the paths stay like free ones, and the spread then understates how many
    # moves are needed.
    needed = np.maximum(default, moves * np.where(spread > 1, (spread / USUAL_SPREAD) ** 2, 1))
    advisable = (spread > 1) & (n >= TRIALS_TO_ADVISE)
    is_wide = spread >= WIDEST_SPREAD
    doubt = np.select(
        [np.isnan(value) & (n > 0), is_wide & advisable, is_wide | ~(effective >= LEAST_EFFECTIVE)],
        [Doubt.NOT_REACHED, Doubt.FEW_MOVES, Doubt.FEW_TRIALS],
    )
    return {
        "value": value + 0.0,
        "error": error,
        "ln_weight_spread": spread,
        "effective_trials": effective,
        "doubt": doubt,
        "moves_needed": np.where(advisable, np.vectorize(two_digits)(needed), moves),
    }


def estimates(
    name: str, axis: str, found: dict[str, np.ndarray], moves: np.ndarray
) -> dict[str, Variable]:
    """A dataset's variables, from `statistics` over (t, axis), and the moves at each t."""
    variables = {
        name: (found["value"], _MEANINGS[name]),
        f"{name}_sem": (found["error"], f"standard error of {name}"),
        "ln_weight_spread": (found["ln_weight_spread"], "standard deviation of ln W over trials"),
        "effective_trials": (found["effective_trials"], "trials that carry the average"),
        "reliable": (found["doubt"] == 0, f"whether {name} and its error can be trusted"),
        "doubt": (found["doubt"], f"why it is not reliable: {_DOUBTS}"),
        "moves_needed": (
            found["moves_needed"],
            "moves with which a new store would be reliable, given enough trials",
        ),
    }
    found_over_t = {key: Variable(("t", axis), *each) for key, each in variables.items()}
    return found_over_t | {
        "moves": Variable(("t",), moves, "Metropolis moves in one annealing run")
    }
