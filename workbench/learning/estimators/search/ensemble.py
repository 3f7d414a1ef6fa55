"""Model selection by inner cross-validation, ending in a weighted average of the best models."""

from copy import copy
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator

from workbench.core.recording import Array
from workbench.learning.dataset.columns import FeatureColumns
from workbench.learning.estimators.search.blocks import CentredBlocks
from workbench.learning.estimators.search.candidates import list_candidates
from workbench.learning.estimators.search.donors import Donors
from workbench.learning.estimators.search.evaluator import CandidateEvaluator, raw_output
from workbench.learning.estimators.search.inner_cv import recentring_level
from workbench.learning.estimators.search.stages import MAX_MEMBERS, EnsembleMember, search
from workbench.learning.recipe.recipe import Recipe
from workbench.trials.metadata import EpochMetadata


class EnsembleSearch(BaseEstimator):  # type: ignore[misc]
    """Cross-validates candidates on the training data, and averages the best ones' predictions.

    `recipe` holds one fold's budget and split. Given the `choice_` of an earlier fit as `choice`,
    it fits those candidates and searches nothing.
    """

    def __init__(self, recipe: Recipe, columns: FeatureColumns, choice: Any = None) -> None:
        self.recipe = recipe
        self.columns = columns
        self.choice = choice

    def fit(self, X: Array, y: Any, metadata: EpochMetadata, donors: Donors | None = None) -> Self:
        """Choose the members, and fit them on all of `X`. `donors` may be borrowed from."""
        recipe, level = self.recipe, ""
        if recipe.classifier.settings.recentre:
            level = recentring_level(metadata, recipe.split.name)
        blocks = CentredBlocks(X, metadata.group_ids(level) if level else None)
        evaluator = CandidateEvaluator(recipe, blocks, metadata, donors)
        candidates = list_candidates(recipe, self.columns, bool(level), donors)
        offered, n_tried, n_due = {c.id: c for c in candidates}, 0, len(candidates)
        if self.choice:
            self.members_ = [EnsembleMember(**stored) for stored in self.choice[:MAX_MEMBERS]]
        else:
            self.members_, n_tried, n_due = search(evaluator, candidates)
        self.models_ = []
        for member in self.members_:
            candidate = offered[member.candidate]
            inputs = blocks.stack(candidate.features.blocks, candidate.features.tangent)
            scaler, (model,) = evaluator.fit_path(
                candidate, inputs, np.arange(len(X)), [member.alpha]
            )
            self.models_.append((candidate, scaler, model))
        used = [block for candidate, *_ in self.models_ for block in candidate.features.blocks]
        self.centres_ = {block: blocks.centre(block) for block in used}
        self.recentring_level_ = level if any(block.recentred for block in used) else ""
        self.n_features_out_ = max(len(scaler.mean_) for _, scaler, _ in self.models_)
        self.choice_ = [asdict(member) for member in self.members_]
        chosen = [member.candidate for member in self.members_]
        self.fit_info_ = {"chosen": chosen, "tried": n_tried, "offered": n_due}
        return self

    def calibrated(self, X: Array) -> Self:
        """Return a copy whose re-centred members are centred on these samples."""
        clone = copy(self)
        clone.centres_ = self.centres_ | {
            block: block.centre(block.columns(X)) for block in self.centres_ if block.recentred
        }
        return clone

    def predict_proba(self, X: Array) -> Array:
        """Return the members' weighted mean probabilities, or ratings."""
        blocks, regression = CentredBlocks(X, centres=self.centres_), self.recipe.labels.regression
        answers = []
        for member, (candidate, scaler, model) in zip(self.members_, self.models_, strict=True):
            inputs = blocks.stack(candidate.features.blocks, candidate.features.tangent)
            output = raw_output(candidate, model, scaler.transform(inputs), regression)
            answers.append(
                output if regression else softmax(member.inverse_temperature * output, 1)
            )
        return np.asarray(np.average(answers, 0, [member.weight for member in self.members_]))
