"""Studies and files: making, opening and closing them."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence

from workbench.acquisition.demo import make_demo_study
from workbench.core.errors import WorkbenchError
from workbench.core.folders import is_study
from workbench.study.study import Study
from workbench.ui.dialogs.importing.opening import FileOpener
from workbench.ui.plotting.plot_saving import choose_plot, visible_plots
from workbench.ui.services.workspace import Workspace
from workbench.ui.shell.exporting import add_exports
from workbench.ui.shell.sharing import add_sharing
from workbench.ui.widgets import messages
from workbench.ui.widgets.preferences import recent_studies


class FileMenu(QObject):
    """Fills the top of the File menu."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._workspace, self._window = workspace, workspace.window
        add, menu = workspace.commands.add, workspace.commands.menu("File")
        idle, keys = self._why_not_switch, QKeySequence.StandardKey
        hint = "Make a folder for participants, recordings and results."
        add("new-study", menu, "&New study…", self._ask_new, hint, why_not=idle, shortcut=keys.New)
        hint = "Open a study's folder."
        add("open-study", menu, "Open &study…", self._ask_open, hint, why_not=idle)
        self._recent = menu.addMenu("&Recent studies")
        menu.aboutToShow.connect(self._list_recent)
        hint = "Record a simulated participant, make a sound and train a classifier."
        add("try", menu, "&Try it without a headset", self._try, hint, why_not=idle)
        menu.addSeparator()
        self._opener = FileOpener(workspace)
        menu.addSeparator()
        add_exports(workspace)
        add_sharing(workspace)
        hint = "Save one of the visible plots as a PNG picture or an SVG drawing."
        save = partial(choose_plot, self._window)
        add("save-plot", menu, "Save a &plot…", save, hint, why_not=self._why_no_plot)

    def finish_menu(self) -> None:
        """Add what comes below the pages' own actions."""
        workspace = self._workspace
        add, menu = workspace.commands.add, workspace.commands.menu("File")
        menu.addSeparator()
        hint, why = "Open the study in the file manager.", self._why_no_study
        add("show-folder", menu, "Show the study's fol&der", self._show_folder, hint, why_not=why)
        hint = "Everything is stored already."
        close, why = partial(workspace.use_study, None), self._why_not_close
        add("close-study", menu, "&Close study", close, hint, why_not=why, shortcut="Ctrl+W")
        add("quit", menu, "&Quit", self._window.close, shortcut="Ctrl+Q")

    def open(self, paths: Sequence[Path]) -> None:
        """Open a study, or files, from the command line or a drop."""
        if len(paths) == 1 and is_study(paths[0]):
            self.open_study(paths[0])
        else:
            self._opener.open(list(paths))

    def open_study(self, path: Path, new: bool = False) -> None:
        """Open a study. Any other folder is offered for import."""
        try:
            if reason := self._why_not_switch():
                raise WorkbenchError(reason)
            if not new and path.is_dir() and not is_study(path):
                self._opener.open([path])
                return
            study = Study.create(path) if new else Study(path)
            self._workspace.use_study(study, then=self._show_first_page)
        except (WorkbenchError, OSError) as error:
            self._workspace.fail(error)

    def _show_first_page(self) -> None:
        self._workspace.show_page("Review" if self._workspace.recordings else "Record")

    def _why_no_plot(self) -> str | None:
        return None if visible_plots(self._window) else "No plot is visible."

    def _why_not_close(self) -> str | None:
        return self._why_no_study() or self._why_not_switch()

    def _why_no_study(self) -> str | None:
        return None if self._workspace.study else "No study is open."

    def _why_not_switch(self) -> str | None:
        session = self._workspace.session
        recording = session is not None and session.status.state == "recording"
        return "Stop the recording first." if recording else None

    def _ask_new(self) -> None:
        then = partial(self.open_study, new=True)
        messages.ask_name(self._window, "Name the new study's folder", "My study", "", then)

    def _ask_open(self) -> None:
        messages.ask_folder(self._window, "Open a study", self.open_study)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in recent_studies():
            action = self._recent.addAction(path.name.replace("&", "&&"))
            action.setStatusTip(str(path))
            action.triggered.connect(lambda _=False, path=path: self.open_study(path))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _show_folder(self) -> None:
        if study := self._workspace.study:
            QDesktopServices.openUrl(QUrl.fromLocalFile(study.path))

    def _try(self) -> None:
        workspace = self._workspace
        workspace.tasks.process.warm_up()

        def show() -> None:
            workspace.commands.run("extract")
            workspace.commands.run("train")
            workspace.show_page("Listen")
            workspace.commands.run("play")
            workspace.say("This is simulated EEG. A classifier is training on the Classify page.")

        workspace.tasks.run(
            "Recording the simulated participant",
            partial(make_demo_study, workspace.free_folder("Simulated study")),
            lambda study: workspace.use_study(study, then=show),
            key="try",
        )
