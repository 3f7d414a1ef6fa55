"""What the search can try: each set of features with each classifier."""

from dataclasses import dataclass, replace

from workbench.learning.dataset.columns import FeatureColumns
from workbench.learning.estimators.search.donors import Donors
from workbench.learning.estimators.search.feature_sets import FeatureSet, feature_sets
from workbench.learning.estimators.search.methods import METHODS
from workbench.learning.recipe.recipe import Recipe

# Added to a feature set's priority. Linear methods need the fewest trials, so they come first.
_ON_MATRICES = {"lda": 0, "logistic": 2, "svm": 5}
_ON_COLUMNS = {"lda": 0, "logistic": 2, "svm": 2, "forest": 3}


@dataclass(frozen=True)
class Candidate:
    """A feature set with one of `METHODS`. `recipe.candidates` words its `id`.

    One that `borrows` also learns from other people's trials.
    """

    id: str
    priority: int
    features: FeatureSet
    method: str
    borrows: bool = False

    @property
    def recentred(self) -> bool:
        """Whether it measures each group from that group's own mean."""
        return self.features.blocks[0].recentred


def list_candidates(
    recipe: Recipe, columns: FeatureColumns, recentre: bool, donors: Donors | None = None
) -> list[Candidate]:
    """List what the columns allow, in order of priority."""
    found: dict[str, Candidate] = {}
    for features in feature_sets(recipe, columns):
        variants = {"": features}
        if recentre and features.can_recentre:
            blocks = tuple(replace(block, recentred=True) for block in features.blocks)
            variants = {"+recentred": replace(features, blocks=blocks)} | variants
        for name, delay in (_ON_MATRICES if features.blocks[0].size else _ON_COLUMNS).items():
            if recipe.labels.regression and not METHODS[name].regresses:
                continue
            for ending, variant in variants.items():
                key, priority = f"{features.id}/{name}{ending}", features.priority + delay
                while key in found:
                    key += "+again"
                found[key] = Candidate(key, priority, variant, name)
                if donors and name == "lda" and donors.offer(features):
                    key += "+borrowed"
                    found[key] = Candidate(key, priority, variant, name, borrows=True)
    return sorted(found.values(), key=lambda candidate: candidate.priority)
