"""The side bar in which the plan is chosen."""

from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from workbench.core.errors import WorkbenchError
from workbench.learning.classifiers import CLASSIFIERS
from workbench.learning.recipe import built_in_recipes
from workbench.learning.splits import SPLITS
from workbench.learning.windows import Selection
from workbench.study.study import natural
from workbench.ui.forms import SettingsForm
from workbench.ui.recipes.plan import Plan
from workbench.ui.widgets import Choice, Picker, column, form, label
from workbench.ui.workspace import Workspace


class PlanPanel(QWidget):
    """With `training`, it also offers the classifier and the split."""

    def __init__(self, workspace: Workspace, plan: Plan, training: bool) -> None:
        super().__init__()
        self._workspace, self._plan = workspace, plan
        self._recipes = built_in_recipes()
        self._recipe = Choice("Recipe", {n: recipe.title for n, recipe in self._recipes.items()})
        self._pickers = {name: Picker(name) for name in ("Participants", "Labels", "Channels")}
        self._windows = SettingsForm(plan.recipe.windows, without=("channels",))
        self._classifier = Choice("Classifier", {n: c.title for n, c in CLASSIFIERS.items()})
        self._split = Choice("Test on")
        self._split.offer(
            {"": "The recipe's choice"} | {name: split.title for name, split in SPLITS.items()},
            {name: split.question for name, split in SPLITS.items()},
        )
        self._hints = {name: label(role="hint") for name in ("recipe", "classifier", "split")}
        self._problem = label(role="bad")
        layout = column(label("Recipe", "heading"), self._recipe, self._hints["recipe"])
        layout.addWidget(label("Data", "heading"))
        layout.addLayout(form(self._pickers))
        layout.addWidget(self._windows)
        layout.addWidget(self._problem)
        if training:
            for part in (
                label("Classifier", "heading"),
                self._classifier,
                self._hints["classifier"],
            ):
                layout.addWidget(part)
            for part in (label("Test on", "heading"), self._split, self._hints["split"]):
                layout.addWidget(part)
        self.setLayout(layout)
        self._recipe.chosen.connect(self._change_recipe)
        self._windows.edited.connect(self._change)
        fields: list[Picker | Choice] = [*self._pickers.values(), self._classifier, self._split]
        for field in fields:
            field.chosen.connect(self._change)
        plan.changed.connect(self._show)
        workspace.study_changed.connect(self._show)
        self._show()

    def _change_recipe(self) -> None:
        plan = self._plan
        recipe = replace(self._recipes[self._recipe.key], windows=plan.recipe.windows)
        plan.use(recipe, plan.selection, plan.split)

    def _change(self) -> None:
        participants, labels, channels = (picker.ticked for picker in self._pickers.values())
        try:
            recipe = self._plan.recipe.with_classifier(self._classifier.key)
            recipe = recipe.with_values("windows", self._windows.values() | {"channels": channels})
        except WorkbenchError as error:
            self._problem.setText(str(error))
            self._problem.show()
            return
        self._plan.use(recipe, Selection(participants, labels), self._split.key or None)

    def _show(self) -> None:
        plan, recordings = self._plan, self._workspace.recordings
        recipe = plan.recipe
        self._problem.hide()
        self._recipe.pick(recipe.name)
        self._classifier.pick(recipe.classifier.name)
        self._split.pick(plan.split or "")
        self._windows.show_options(recipe.windows)
        self._hints["recipe"].setText(recipe.description)
        self._hints["classifier"].setText(CLASSIFIERS[recipe.classifier.name].help)
        self._hints["split"].setText(SPLITS[plan.split or recipe.split.name].question)
        offers = (
            (_sorted(stored.participant for stored in recordings), plan.selection.participants),
            (
                _sorted(t.label for stored in recordings for t in stored.trials),
                plan.selection.labels,
            ),
            (
                list(dict.fromkeys(c for r in recordings for c in r.channels)),
                recipe.windows.channels,
            ),
        )
        for picker, (names, ticked) in zip(self._pickers.values(), offers, strict=True):
            if (picker.offered, picker.ticked) != (names, ticked):
                picker.offer(names, ticked)


def _sorted(names: Iterable[str]) -> list[str]:
    return sorted(set(names), key=natural)
