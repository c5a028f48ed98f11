"""A linear mixed model, solved by generalised least squares. It knows nothing of hydraulics.

    residuals = slope × value + patterns @ (standard normal numbers) + per_offset × offset + series effect + noise

`value` is the unknown. A *hypothesis* is one choice of the three standard deviations that are not known: see
`Deviations`. Under a hypothesis the residuals have a known covariance matrix C, and

    value = (slopeᵀ C⁻¹ residuals) / (slopeᵀ C⁻¹ slope),  with the variance 1 / (slopeᵀ C⁻¹ slope).

C is a diagonal matrix plus terms of low rank. So Woodbury's identity inverts it without forming it, and the work grows
only in proportion to the number of runs.

The series effects are made to sum to zero, since their mean cannot be told from the value. That mean only adds to the
value's variance.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rugosity.analysis.fitting.priors import Prior
from rugosity.analysis.measurement.errors import Deviations
from rugosity.hydraulics.arrays import Array


class Posterior(NamedTuple):
    """The results under every hypothesis and every law. The first two axes are (hypotheses, laws)."""

    deviations: Array  # (hypotheses, 3), in the order of Deviations
    log_weights: Array  # the log of the evidence times the hypothesis's prior probability
    value: Array
    variance: Array
    contributions: Array  # (hypotheses, laws, patterns): to the value, from one standard deviation of each pattern
    pattern_sizes: Array  # (hypotheses, laws, patterns): in standard deviations, as the runs suggest them
    offset: Array
    offset_variance: Array


@dataclass(frozen=True)
class MixedModel:
    random: Array  # the standard deviation of each run's random error
    series: Array  # the number of each run's series, counted from zero
    patterns: Array  # (runs, patterns): the change in the residuals for one standard deviation of each systematic error
    per_offset: Array  # the change in the residuals for one metre of offset

    @cached_property
    def series_sums(self) -> csr_array:
        """A matrix of (series, runs). Multiplying by it adds up the runs of each series."""
        runs = np.arange(len(self.series))
        return csr_array((np.ones(len(runs)), (self.series, runs)))

    def solve(self, residuals: Array, slopes: Array, scatter: Prior, series: Prior, offset: Prior) -> Posterior:
        """Solve the model for every combination of the three priors. `residuals` and `slopes` are (laws, runs)."""
        columns = np.column_stack([self.patterns, self.per_offset, residuals.T, slopes.T])
        offset_column = self.patterns.shape[1]  # the patterns come before it
        residual_columns = offset_column + 1 + np.arange(len(slopes))
        slope_columns = residual_columns + len(slopes)
        products, log_determinants = self._weighted_products(columns, scatter, series, offset)

        hypotheses = np.array(list(itertools.product(scatter, series, offset)))
        deviations = hypotheses[:, :, 0]
        prior_probabilities = hypotheses[:, :, 1].prod(axis=1)
        series_variance = deviations[:, 1:2] ** 2
        offset_variance = deviations[:, 2:3] ** 2

        information = products[:, slope_columns, slope_columns]
        value = products[:, slope_columns, residual_columns] / information
        chi_square = products[:, residual_columns, residual_columns] - value**2 * information
        normalisation = log_determinants[:, None] + np.log(information) + len(self.random) * math.log(2 * math.pi)

        # The products of each pattern, and last of the offset's, with the slope and with what the value leaves over.
        with_slope = products[:, slope_columns, : offset_column + 1]
        with_remainder = products[:, residual_columns, : offset_column + 1] - value[:, :, None] * with_slope
        offset_information = products[:, offset_column, offset_column, None] - with_slope[:, :, -1] ** 2 / information
        return Posterior(
            deviations=deviations,
            log_weights=np.log(prior_probabilities)[:, None] - (chi_square + normalisation) / 2,
            value=value,
            variance=1 / information + series_variance / self.series_sums.shape[0],
            contributions=with_slope[:, :, :-1] / information[:, :, None],
            pattern_sizes=with_remainder[:, :, :-1],
            offset=offset_variance * with_remainder[:, :, -1],
            offset_variance=np.maximum(offset_variance - offset_variance**2 * offset_information, 0),
        )

    def _weighted_products(self, columns: Array, scatter: Prior, series: Prior, offset: Prior) -> tuple[Array, Array]:
        """Return Xᵀ C⁻¹ X and ln |C| under each hypothesis, where X is the columns.

        C is built up in three steps, and Woodbury's identity updates both results at each step.
        """
        # Step 1: the random errors, the scatter and the series effects.
        series_variances = np.array([deviation**2 for deviation, _ in series])
        parts = [self._products_without_patterns(columns, deviation, series_variances) for deviation, _ in scatter]
        products = np.concatenate([part[0] for part in parts])
        log_determinants = np.concatenate([part[1] for part in parts])

        # Step 2: the patterns, which are the first columns.
        count = self.patterns.shape[1]
        inner = np.eye(count) + products[:, :count, :count]
        products -= products[:, :, :count] @ np.linalg.solve(inner, products[:, :count])
        log_determinants += np.linalg.slogdet(inner).logabsdet

        # Step 3: the offset, which is the next column. This adds an axis for its possible variances.
        offset_variances = np.array([deviation**2 for deviation, _ in offset])
        with_offset = products[:, count]
        inner = 1 + offset_variances * with_offset[:, count, None]
        outer = with_offset[:, :, None] * with_offset[:, None, :]
        products = products[:, None] - (offset_variances / inner)[:, :, None, None] * outer[:, None]
        log_determinants = log_determinants[:, None] + np.log(inner)
        return products.reshape(-1, *outer.shape[1:]), log_determinants.ravel()

    def _products_without_patterns(self, columns: Array, scatter: float, variances: Array) -> tuple[Array, Array]:
        """Do step 1 for one scatter, and for each of these variances of the series effects."""
        precision = 1 / (self.random**2 + scatter**2)
        weighted = columns * precision[:, None]
        sums = self.series_sums @ weighted
        series_precision = np.bincount(self.series, precision)
        shrinkage = 1 / (1 + np.outer(variances, series_precision))  # (variances, series)
        total_shrinkage = shrinkage.sum(axis=1)

        taken_by_series = (sums.T * shrinkage[:, None]) @ sums
        overall = shrinkage @ sums
        returned_by_mean = overall[:, :, None] * (overall / total_shrinkage[:, None])[:, None]  # the effects sum to 0
        products = columns.T @ weighted - variances[:, None, None] * (taken_by_series - returned_by_mean)
        log_determinants = (
            np.log(total_shrinkage / len(series_precision)) - np.log(shrinkage).sum(axis=1) - np.log(precision).sum()
        )
        return products, log_determinants

    def variance_of(self, weights: Array, deviations: Array) -> Array:
        """Return the variance of `weights @ residuals`, under one hypothesis or under each of several."""
        known_variance = np.sum((weights * self.random) ** 2) + np.sum((weights @ self.patterns) ** 2)
        return known_variance + np.square(deviations) @ self.sensitivity_to_deviations(weights) ** 2

    def sensitivity_to_deviations(self, weights: Array) -> Array:
        """Return the error of `weights @ residuals` for one unit of each of the Deviations."""
        series_weights = np.bincount(self.series, weights)
        return np.array([np.linalg.norm(weights), np.linalg.norm(series_weights), weights @ self.per_offset])

    def weights(self, slope: Array, deviations: Deviations) -> Array:
        """Return each run's weight under one hypothesis, so that the estimate is `weights @ residuals`."""
        weighted, _ = self._times_inverse(slope[:, None], deviations)
        return weighted[:, 0] / (weighted[:, 0] @ slope)

    def studentised_residuals(self, residuals: Array, slope: Array, deviations: Deviations) -> Array:
        """Return how many standard deviations each run lies from what the other runs predict."""
        weighted, diagonal = self._times_inverse(np.column_stack([residuals, slope]), deviations)
        weighted_residuals, weighted_slope = weighted.T
        information = slope @ weighted_slope
        value = slope @ weighted_residuals / information
        precision = np.maximum(diagonal - weighted_slope**2 / information, 1e-9)
        return np.abs(weighted_residuals - value * weighted_slope) / np.sqrt(precision)

    def _times_inverse(self, columns: Array, deviations: Deviations) -> tuple[Array, Array]:
        """Return C⁻¹ times the columns, and the diagonal of C⁻¹, under one hypothesis."""
        precision = 1 / (self.random**2 + deviations.scatter**2)
        effect_variances = deviations.series**2 / (1 + deviations.series**2 * (self.series_sums @ precision))
        shares = effect_variances / effect_variances.sum() if deviations.series else effect_variances

        def without_patterns(values: Array) -> Array:
            series_effects = effect_variances[:, None] * (self.series_sums @ (precision[:, None] * values))
            series_effects -= np.outer(shares, series_effects.sum(axis=0))  # so that they sum to zero
            return precision[:, None] * (values - series_effects[self.series])

        patterns = np.column_stack([self.patterns, deviations.offset * self.per_offset])
        weighted_patterns = without_patterns(patterns)
        explained = weighted_patterns @ np.linalg.inv(np.eye(patterns.shape[1]) + patterns.T @ weighted_patterns)

        diagonal = precision - precision**2 * (effect_variances * (1 - shares))[self.series]
        diagonal -= np.sum(explained * weighted_patterns, axis=1)
        return without_patterns(columns) - explained @ (weighted_patterns.T @ columns), diagonal
