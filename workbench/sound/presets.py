"""Named settings for turning EEG into tones."""

from workbench.core.registry import choose
from workbench.sound.tones import PAPER, ToneSettings

PRESETS: dict[str, ToneSettings] = {"paper": PAPER}


def load_preset(name: str) -> ToneSettings:
    """Return the preset called `name`, or say which there are."""
    return choose(PRESETS, name, "sound preset")
