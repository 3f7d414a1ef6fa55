"""Tidying up after a crash or a power cut."""

import os
from dataclasses import replace
from pathlib import Path

from workbench.core.errors import WorkbenchError, explain
from workbench.core.files import PARTIAL_PREFIX
from workbench.core.text import clock, counted
from workbench.formats.brainvision_writer import SAMPLE_BYTES
from workbench.study.claim import Claim, unfinished
from workbench.study.stored import open_stored
from workbench.study.study import Study

_WARNING = "The program was cut off during this recording. Up to its last second may be missing."


def recover(study: Study) -> list[str]:
    """Finish the recordings whose writer died, and return a line about each.

    Those that another instance is still writing are left alone.
    """
    if not unfinished(study.path):
        return []
    lines = []
    try:
        with study.locked():
            for header in unfinished(study.path):
                lines += _recover(study, header)
    except (OSError, WorkbenchError) as error:
        lines.append(f"The study could not be checked for cut-off recordings. {explain(error)}")
    return lines


def _recover(study: Study, header: Path) -> list[str]:
    claim, finished = Claim(header), False
    if not claim.take():
        return []
    try:
        # Its writer may have finished since the markers were listed.
        lines = []
        if claim.marker.exists():
            claim.drop_ballast()
            lines.append(_finish(header))
            if [path for path in unfinished(study.path) if path.parent == header.parent] == [
                header
            ]:
                for partial in header.parent.glob(f"{PARTIAL_PREFIX}*"):
                    partial.unlink(missing_ok=True)
        finished = True
    except (OSError, WorkbenchError) as error:
        lines = [f"{header.name} was cut off, and could not be tidied. {explain(error)}"]
    finally:
        claim.release(finished=finished)
    return lines


def _finish(header: Path) -> str:
    if not header.exists() and not header.with_suffix(".json").exists():
        # An import, or a run in its first instant: nothing says what the bytes are.
        for path in header.parent.glob(f"{header.stem.removesuffix('eeg')}*"):
            path.unlink()
        return f"Cleared away {header.stem}, which was cut off before it became a recording."
    stored = open_stored(header)
    samples, size = header.with_suffix(".eeg"), stored.samples * len(stored.channels) * SAMPLE_BYTES
    if samples.stat().st_size != size:
        os.truncate(samples, size)
    warnings = list(dict.fromkeys([*stored.details.get("warnings", []), _WARNING]))
    stored = replace(stored, details=stored.details | {"warnings": warnings})
    stored.write_sidecars()
    stored.write_header()
    kept = f"{clock(stored.duration)} and {counted(len(stored.trials), 'trial')}"
    return f"Recovered a recording that was cut off ({stored.title}): {kept} are kept."
