"""Whose EEG a run stores. Replayed EEG is never stored as somebody else's."""

from workbench.core.errors import WorkbenchError
from workbench.devices.source import ReplayOrigin
from workbench.study.study import Study

DEFAULT_NAME = "01"


def identify(
    study: Study, participant: str | None, session: str | None, replay: ReplayOrigin | None
) -> tuple[str, str]:
    """Return the participant and the session to store under. None stands for "not given"."""
    if replay:
        participant = _replayed_participant(study, participant, replay)
        if session is None and replay.session:
            session = replay.session
    return (
        DEFAULT_NAME if participant is None else participant,
        DEFAULT_NAME if session is None else session,
    )


def _replayed_participant(study: Study, given: str | None, replay: ReplayOrigin) -> str:
    recordings = study.recordings()
    path = replay.path.resolve()
    owner = next((stored for stored in recordings if stored.path.resolve() == path), None)
    if owner:
        if given is not None and given.strip() != owner.participant:
            raise WorkbenchError(
                f"This replay is the EEG of participant {owner.participant}, and can't be stored "
                f"as that of {given}. Leave out --participant."
            )
        return owner.participant
    if given is not None:
        return given
    if not recordings:
        return replay.participant or DEFAULT_NAME
    for stored in recordings:
        if stored.details.get("device_settings", {}).get("checksum") == replay.checksum:
            return stored.participant
    # A code means something only in its own study: another study's 01 is another person.
    raise WorkbenchError(
        f"{replay.path.name} is not from this study, so it isn't known whose EEG it is. "
        "Name that person with --participant, or record into a new study."
    )
