"""Saving a model, opening one, and applying it to the recording in view."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from workbench.core.progress import Progress
from workbench.learning.models.model import Model, load_model, save_model, train_model
from workbench.learning.models.model_file import ENDING
from workbench.learning.models.prediction import Prediction, predict
from workbench.learning.scoring.archive import Kept
from workbench.learning.scoring.result import Result
from workbench.reports.prediction_text import verdict_text
from workbench.study.study import Study
from workbench.ui import dialogs
from workbench.ui.classify.prediction_dialog import PredictionDialog
from workbench.ui.preferences import documents_folder, recall, remember
from workbench.ui.workspace import Workspace

_KINDS = f"Models (*{ENDING})"


def _train_and_save(
    study: Study, result: Result, checks: bool, path: Path, progress: Progress
) -> None:
    chosen = (result.recipe, result.selection, result.split)
    model = train_model(study, *chosen, progress, result, checks=checks, judge=verdict_text)
    save_model(model, path)


class Models(QObject):
    """`model` is the one last saved or opened, and `path` its file."""

    changed = Signal()
    saved = Signal()

    def __init__(self, workspace: Workspace, shown: Callable[[], Kept | None]) -> None:
        super().__init__(workspace)
        self._workspace, self._shown, self._tasks = workspace, shown, workspace.tasks
        self.model: Model | None = None
        self.path: Path | None = None
        add = partial(workspace.commands.add, menu="Classify")
        add(
            "save-model",
            text="&Save the model…",
            run=self._ask_to_save,
            hint="Train this result's recipe on all its data, and keep it for predicting.",
            why_not=self._why_not_save,
        )
        add(
            "open-model",
            text="&Open a model…",
            run=self._ask_to_open,
            hint="Open a saved model, to predict a recording or a live signal.",
        )
        add(
            "predict-recording",
            text="&Predict this recording",
            run=self._predict,
            hint="Show what the model makes of the recording in view.",
            why_not=self._why_not_predict,
        )
        self.changed.connect(workspace.commands.refresh)

    def open(self, path: Path, saved: bool = False) -> None:
        """Load a model in the background, and make it the one in use."""
        self._tasks.run(
            "Opening the model",
            lambda progress: load_model(path),
            partial(self._use, path, saved),
            key="open-model",
        )

    def _why_not_save(self) -> str | None:
        if self._tasks.is_running("save-model"):
            return "A model is being saved."
        return None if self._workspace.study and self._shown() else "Train and test a recipe first."

    def _why_not_predict(self) -> str | None:
        return self._workspace.why_no_recording() if self.model else "Save or open a model first."

    def _from_study_folder(self, ask: Callable[[], None], make: bool) -> None:
        """Start a file dialog among the study's models, and leave the usual folder as it was."""
        usual, study = recall("folder", str(documents_folder())), self._workspace.study
        if study:
            folder = study.derivatives / "models"
            with suppress(OSError):
                if make:
                    folder.mkdir(exist_ok=True)
                if folder.is_dir():
                    remember("folder", str(folder))
        ask()
        remember("folder", usual)

    def _ask_to_save(self) -> None:
        study, kept, window = self._workspace.study, self._shown(), self._workspace.window
        assert study and kept
        name = f"{kept.result.recipe.name or 'model'}_{kept.made:%Y-%m-%d_%H%M}{ENDING}"
        save = partial(self._save, study, kept.result)
        ask = partial(dialogs.ask_save, window, "Save the model", name, _KINDS, save)
        self._from_study_folder(ask, make=True)

    def _save(self, study: Study, result: Result, path: Path) -> None:
        self._tasks.run(
            "Saving the model",
            partial(_train_and_save, study, result, recall("check", True), path),
            lambda _: self.open(path, saved=True),
            key="save-model",
            process=True,
        )

    def _ask_to_open(self) -> None:
        kinds = f"{_KINDS};;All files (*)"
        ask = partial(dialogs.ask_file, self._workspace.window, "Open a model", kinds, self.open)
        self._from_study_folder(ask, make=False)

    def _use(self, path: Path, saved: bool, model: Model) -> None:
        verb = "Saved" if saved else "Opened"
        self.model, self.path = model, path
        self._workspace.say(f"{verb} {path.name}: {model.score_text()}.")
        self.changed.emit()
        if saved:
            self.saved.emit()
        if model.notes:
            dialogs.tell(self._workspace.window, " ".join(model.notes))

    def _predict(self) -> None:
        opened = self._workspace.current
        assert self.model and opened

        def show(prediction: Prediction) -> None:
            dialogs.present(PredictionDialog(self._workspace, opened.title, prediction))

        work = partial(predict, self.model, opened.recording)
        self._tasks.run("Predicting", work, show, key="predict-recording")
