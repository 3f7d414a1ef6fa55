"""Warnings for importance that sits on the eyes or the temples."""

from workbench.core.electrodes import is_near_eyes, position
from workbench.core.notes import Note, note
from workbench.learning.evaluation.explanation.report import Explanation

# On the flat head. FT7, T7 and TP7 lie beyond the first. Behind the second are the electrodes at
# the ears, which also see the back of the brain.
_TEMPLES, _EARS = 0.75, -0.1
_SLOW_BANDS = ("delta", "theta", "alpha")


def artefact_warnings(explanation: Explanation) -> list[Note]:
    """Say so if the channels by the eyes, or those at the temples, carry the model."""
    places = {name: xy for name in explanation.channels if (xy := position(name))}
    fast = max(explanation.bands, key=explanation.bands.__getitem__) not in _SLOW_BANDS
    eyes = list(filter(is_near_eyes, places))
    temples = [
        name
        for name, (x, y) in places.items()
        if abs(x) > _TEMPLES and name not in eyes and (fast or y > _EARS)
    ]
    regions, speed = {"eyes": eyes, "temples": temples}, "fast" if fast else "slow"
    return [
        note(f"importance.{region}_{speed}", channels=names)
        for region, channels in regions.items()
        if (names := _carrying(explanation, channels))
    ]


def _carrying(explanation: Explanation, region: list[str]) -> list[str]:
    """Name a region's leading channels, if it has the top one or half of all the importance."""
    errors = explanation.standard_errors["channels"]
    clear = {name: max(0.0, share - errors[name]) for name, share in explanation.channels.items()}
    leaders = explanation.leaders("channels")
    own = [name for name in leaders if name in region]
    share = sum(clear[name] for name in region) / (sum(clear.values()) or 1)
    return own if own and (own[0] == leaders[0] or share >= 0.5) else []
