"""The File menu's exports."""

from functools import partial
from pathlib import Path

from workbench.core.outputs import OutputExistsError, OutputFile
from workbench.core.recording import Recording
from workbench.formats.export.registry import EXPORTS, export
from workbench.study.cleaned import load_annotated
from workbench.study.exporting import export_study
from workbench.study.study import Study
from workbench.ui.services.workspace import Workspace
from workbench.ui.widgets import messages

_KINDS = ";;".join(f"{title} (*{ending})" for ending, (title, _) in EXPORTS.items())


def add_exports(workspace: Workspace) -> None:
    """Add the actions."""

    def export_current() -> None:
        if current := workspace.current:
            recording = load_annotated(current.cleaned) if current.cleaned else current.recording
            name = current.stored.coded_name if current.stored else current.path.stem
            name += "_cleaned" if current.cleaned else ""
            start = partial(_export_recording, workspace, recording)
            messages.ask_save(workspace.window, "Export the recording", name, _KINDS, start)

    def export_all() -> None:
        if study := workspace.study:
            title = "Export every recording (its name is added to this one)"
            cleaned = workspace.show_cleaned and bool(workspace.derivatives)
            # Without an ending, the dialog would select the study's own folder.
            name = study.path.name + ("_cleaned.edf" if cleaned else ".edf")
            start = partial(_export_study, workspace, study, cleaned)
            messages.ask_name(workspace.window, title, name, _KINDS, start)

    def why_empty() -> str | None:
        return None if workspace.recordings else "Open a study that has recordings."

    add = workspace.commands.add
    hint = "Save the recording in view, with its events, as EDF+, BDF+, FIF or CSV."
    why_not = workspace.why_no_recording
    text = "&Export the recording…"
    add("export", "File", text, export_current, hint, why_not=why_not, shortcut="Ctrl+E")
    hint = "Save each of the study's recordings as EDF+, BDF+, FIF or CSV."
    add("export-study", "File", "Export e&very recording…", export_all, hint, why_not=why_empty)


def _export_recording(workspace: Workspace, recording: Recording, output: OutputFile) -> None:
    def done(notes: list[str]) -> None:
        _report(workspace, output.path, recording.warnings + notes)

    workspace.tasks.run("Exporting", partial(export, recording, output), done)


def _export_study(
    workspace: Workspace, study: Study, cleaned: bool, template: Path, overwrite: bool = False
) -> None:
    def failed(error: Exception) -> None:
        if isinstance(error, OutputExistsError):
            again = partial(_export_study, workspace, study, cleaned, template, overwrite=True)
            question = f"{error} Replace it, and any other file of this export?"
            messages.ask(workspace.window, question, {"Replace": again})
        else:
            workspace.fail(error)

    work = partial(export_study, study, template, cleaned=cleaned, overwrite=overwrite)
    workspace.tasks.run("Exporting", work, partial(_report, workspace, template), on_error=failed)


def _report(workspace: Workspace, path: Path, notes: list[str]) -> None:
    workspace.say(f"Exported to {path.parent}")
    if notes:
        more = "\n".join(notes) if len(notes) > 4 else ""
        messages.tell(workspace.window, "\n\n".join(["Exported.", *notes[:4]]), more)
