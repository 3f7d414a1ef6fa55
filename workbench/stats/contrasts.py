"""The difference between two labels in any measure, as a linear model of the design's units.

The model allows for the strata and for a trend in time. Its t is robust to unequal variances (HC2),
and is Welch's or Student's where there is nothing to allow for. A test rearranges the predictor and
takes the nuisance out of it again (Smith's method; Winkler et al., 2014).
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.core.notes import Note, note
from workbench.core.recording import Array
from workbench.stats.design import ALPHA, N_PERMUTATIONS, Design, sign_flips

# With fewer, no rearrangement could give a two-sided p below 0.05.
MIN_PAIRED, MIN_PER_LABEL = 6, 4
# Labels are confounded with time if allowing for it multiplies the variance by more than this.
_MAX_INFLATION = 5.0
# Across people the limit is tighter: at least one in six must have had the other order.
_MAX_INFLATION_ACROSS = 2.0
_MAX_EXACT_SIGNS = 10
_BATCH_VALUES = 1 << 21
_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class LinearContrast:
    """The effect of `predictor` on values of the units, given `(units, terms)` of `nuisance`.

    If it is `paired`, each unit is a participant's difference. Unless it can be tested, `why_not`
    gives the reason.
    """

    design: Design
    predictor: Array
    nuisance: Array
    paired: bool = False
    why_not: Note | None = None

    @classmethod
    def between(cls, design: Design, first: str, sides: int = 2) -> Self:
        """Compare the units of the label `first` with those of the design's other label."""
        counts, why_not = Counter(design.units.label.tolist()), None
        too_few = design.log_labellings() < math.log(sides / ALPHA + 0.5)
        if too_few or min(counts.values()) < MIN_PER_LABEL:
            why_not = note(f"untested.{design.unit}", n=MIN_PER_LABEL)
        elif not separates(design, list(counts)):
            why_not = note("untested.time")
        return cls(design, (design.units.label == first) * 1.0, design.nuisance(), False, why_not)

    @classmethod
    def across(cls, design: Design, orders: Array) -> Self:
        """Compare participants' differences with zero, given each one's `order_terms`.

        A trend in time adds to a difference in proportion to those, as in a crossover trial.
        """
        contrast = cls(design, np.ones(len(orders)), orders, paired=True)
        if len(orders) < MIN_PAIRED:
            return replace(contrast, why_not=note("untested.paired", n=MIN_PAIRED))
        remaining = _residuals(contrast.predictor, _basis(orders))
        if _MAX_INFLATION_ACROSS * remaining @ remaining < len(orders):
            return replace(contrast, why_not=note("untested.same_order"))
        return contrast

    @classmethod
    def of_mean(cls, design: Design) -> Self:
        """Compare the mean of the design's units with zero."""
        return cls(design, np.ones(len(design.units)), np.empty((len(design.units), 0)))

    def unadjusted(self) -> Self:
        """Compare the plain means."""
        return replace(self, nuisance=np.ones((len(self.predictor), 0 if self.paired else 1)))

    def estimate(self, values: Array) -> tuple[Array, Array, Array]:
        """Return the effect, half its 95% interval, and t, from `(units, channels, ...)`.

        A unit's channel may be NaN, and is then passed over.
        """
        from scipy.special import stdtrit

        effects, margins, t_values = np.full((3, *values.shape[1:]), np.nan)
        for row, channel in enumerate(values.swapaxes(0, 1)):
            points = channel.reshape(len(channel), -1)
            known = np.isfinite(points).all(axis=1)
            basis = _basis(self.nuisance[known])
            predictor, residuals = self.predictor[known], _residuals(points[known].T, basis).T
            (effect,), (error,) = _fit(predictor[None], basis, residuals)
            if known.sum() > basis.shape[1] and _weights(predictor, basis)[0].any():
                effects[row].flat = effect
            if known.sum() > basis.shape[1] + 1:
                freedom = _freedom(predictor, basis, residuals)
                margins[row].flat = stdtrit(freedom, 1 - ALPHA / 2) * error
                t_values[row].flat = _ratio(effect, error)
        return effects, margins, t_values

    def threshold(self) -> float:
        """Return the t that a single point reaches at p = 0.05, two-sided."""
        from scipy.special import stdtrit

        freedom = len(self.predictor) - _basis(self.nuisance).shape[1] - 1
        return float(stdtrit(max(freedom, 1), 1 - ALPHA / 2))

    def arrangements(self, count: int, seed: int = 0) -> Array:
        """Return predictors that are as likely if the labels don't differ, the observed first."""
        if self.paired:
            return sign_flips(len(self.predictor), seed, count, _MAX_EXACT_SIGNS)
        drawn = self.predictor[np.vstack(list(self.design.permutations(seed, count)))]
        if not self.design.is_exact:
            return np.asarray(drawn)
        # Every labelling comes from equally many orders, so each is needed only once.
        return np.asarray(drawn[np.sort(np.unique(drawn, axis=0, return_index=True)[1])])

    def t_values(self, values: Array, arrangements: Array) -> Iterator[Array]:
        """Yield the t of each of `(units, points)` for each arrangement."""
        basis = _basis(self.nuisance)
        residuals, batch = _residuals(values.T, basis).T, max(1, _BATCH_VALUES // max(values.shape))
        for start in range(0, len(arrangements), batch):
            yield from _ratio(*_fit(arrangements[start : start + batch], basis, residuals))

    def p_value(self, values: Array, seed: int = 0) -> float:
        """Give the one-sided p that the effect on one value of each unit is above zero."""
        arrangements = self.arrangements(N_PERMUTATIONS, seed)
        t_values = np.ravel(list(self.t_values(values[:, None], arrangements)))
        return float(np.mean(t_values >= t_values[0] - _TINY))


def label_weights(design: Design) -> dict[str, Array]:
    """Give the weights of the units in each label's mean, once strata and time are allowed for.

    Only the difference of two labels that the design `separates` has a meaning.
    """
    labels, model = _label_model(design)
    return dict(zip(labels, np.linalg.pinv(model, rtol=_TINY), strict=False))


def separates(design: Design, pair: Sequence[str]) -> bool:
    """Tell whether the difference of two labels can be told from the strata and from time."""
    (labels, model), weights = _label_model(design), label_weights(design)
    wanted, difference = np.zeros(model.shape[1]), weights[pair[0]] - weights[pair[1]]
    wanted[[labels.index(label) for label in pair]] = 1, -1
    plain = sum(1 / np.sum(design.units.label == label) for label in pair)
    is_estimable = np.allclose(difference @ model, wanted, atol=1e-6)
    return bool(is_estimable and difference @ difference <= _MAX_INFLATION * plain)


def order_terms(design: Design, first: str) -> Array:
    """Say how one person's two labels lie in time: which is later, and which is at the ends."""
    places, is_first = design.places_in_time("participant") - 0.5, design.trials.label == first
    terms = np.column_stack([places, places**2])
    # Rounded, or a trial that was left out would count as another order.
    return np.asarray(np.round(4 * (terms[is_first].mean(0) - terms[~is_first].mean(0)) * [1, 2]))


def _label_model(design: Design) -> tuple[list[str], Array]:
    labels = np.unique(design.units.label)
    return labels.tolist(), np.hstack([design.units.label[:, None] == labels, design.nuisance()])


def _basis(columns: Array) -> Array:
    """Return orthonormal columns that span the same."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(vectors[:, sizes > _TINY])


def _residuals(rows: Array, basis: Array) -> Array:
    return np.asarray(rows - rows @ basis @ basis.T)


def _weights(predictors: Array, basis: Array) -> tuple[Array, Array, Array]:
    """Return the predictors less the nuisance, the units' weights, and 1 less their leverages."""
    x = _residuals(predictors, basis)
    x[np.abs(x) < _TINY] = 0
    weights = _ratio(x, (x**2).sum(axis=-1, keepdims=True))
    free = 1 - (basis**2).sum(axis=1) - weights * x
    return x, weights, np.where(free > _TINY, free, np.inf)


def _fit(predictors: Array, basis: Array, residuals: Array) -> tuple[Array, Array]:
    """Return the effects and their standard errors, as `(predictors, points)`."""
    x, weights, free = _weights(predictors, basis)
    effects, squares = weights @ residuals, weights**2 / free
    # The sum of `squares` times (residual - effect * x)², multiplied out into matrix products.
    variances = squares @ residuals**2 - 2 * effects * ((squares * x) @ residuals)
    variances += effects**2 * (squares * x**2).sum(axis=1, keepdims=True)
    # A perfect fit has no error at all, and must still have the largest t.
    return effects, np.sqrt(np.maximum(variances, _TINY * effects**2))


def _freedom(predictor: Array, basis: Array, residuals: Array) -> Array:
    """Return Satterthwaite's degrees of freedom. Each label's units are taken to vary alike."""
    x, weights, free = _weights(predictor, basis)
    sides = (predictor == np.unique(predictor)[:, None]) * weights**2
    variances = sides / free @ (residuals - np.outer(x, weights @ residuals)) ** 2
    inverse_freedoms = _ratio((sides**2 / free).sum(axis=1), sides.sum(axis=1) ** 2)
    return np.maximum(_ratio(variances.sum(axis=0) ** 2, inverse_freedoms @ variances**2), 1)


def _ratio(numerator: Array, denominator: Array) -> Array:
    """Divide, with 0 where there is nothing to divide by."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.inf))
