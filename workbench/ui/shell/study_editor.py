"""Runs edits of the study in the background, and puts each on the undo stack."""

from collections.abc import Callable

from workbench.core.errors import WorkbenchError
from workbench.study.history import StudyEdit
from workbench.ui.services.undo import EDIT_TASK, UndoStep, Work
from workbench.ui.services.workspace import Workspace


class StudyEditor:
    """All of the Edit menu's changes go through this."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def why_not(self) -> str | None:
        """Give the reason while the study can't be edited: its files may be in use."""
        workspace, session = self._workspace, self._workspace.session
        if not workspace.study:
            return "No study is open."
        if session and session.status.state == "recording":
            return "Stop the recording first."
        busy = next((task.title for task in workspace.tasks.running if task.title), None)
        return f"Wait for “{busy}” to end, or cancel it." if busy else None

    def run(self, text: str, work: Work, moves_files: bool = True) -> None:
        """Make an edit. `text` follows "Undo"."""
        stack, inverse = self._workspace.undo_stack, work

        def step(then: Callable[[], None], lead: str = "") -> None:
            def stored(edit: StudyEdit) -> None:
                nonlocal inverse
                inverse = edit.undo
                then()
                self._workspace.say(f"{lead}: {text}." if lead else edit.summary)

            self._start(inverse, stored, moves_files)

        def push() -> None:
            undo, redo = lambda: step(stack.undo, "Undone"), lambda: step(stack.redo, "Redone")
            stack.push(UndoStep(text, undo, redo, self.why_not))

        step(push)

    def _start(self, work: Work, then: Callable[[StudyEdit], None], moves_files: bool) -> None:
        workspace, study, current = self._workspace, self._workspace.study, self._workspace.current
        if reason := self.why_not():
            workspace.fail(WorkbenchError(reason))
            return
        shown = current.path if current and current.stored else None
        if shown and moves_files:
            # Windows can't rename a file that a plot has memory-mapped.
            workspace.show(None)
        edits: list[StudyEdit] = []

        def ended() -> None:
            if workspace.study is not study:
                return
            select = shown
            # Also after a cancel that came too late to stop the edit.
            for edit in edits:
                then(edit)
                select = shown and edit.headers.get(shown, shown)
            workspace.refresh(select)

        workspace.tasks.run(
            "Editing the study",
            lambda progress: edits.append(work(progress)),
            always=ended,
            key=EDIT_TASK,
        )
