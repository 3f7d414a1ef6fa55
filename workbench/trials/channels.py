"""Which channels several recordings can be analysed on together."""

from collections.abc import Sequence

from workbench.core.recording import electrode_id
from workbench.study.segments import AnyRecording


def good_channels(sources: Sequence[AnyRecording]) -> list[str]:
    """List the channels that are good in any recording, each under the first of its names."""
    names: dict[str, str] = {}
    for source in sources:
        for name in source.channels:
            if name not in source.bad_channels:
                names.setdefault(electrode_id(name), name)
    return list(names.values())


def common_channels(sources: Sequence[AnyRecording]) -> list[str]:
    """List the channels that are good in every recording."""
    shared = set.intersection(*map(good_ids, sources))
    return [name for name in sources[0].channels if electrode_id(name) in shared]


def good_ids(source: AnyRecording) -> set[str]:
    """Give the `electrode_id` of each of a recording's good channels."""
    return {electrode_id(name) for name in source.channels if name not in source.bad_channels}
