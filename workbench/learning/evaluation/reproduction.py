"""Reproducing a result: its command, and its feature table."""

import json
import os
import shlex
import subprocess
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.documents import built_in
from workbench.core.errors import WorkbenchError
from workbench.core.progress import Progress
from workbench.core.settings import settings_of
from workbench.learning.dataset.epochs import Selection
from workbench.learning.dataset.table import FeatureTable, build_table
from workbench.learning.evaluation.result import Result
from workbench.learning.recipe.recipe import SECTIONS, Recipe, load_recipe
from workbench.study.study import Study


def rebuild_table(study: Study, result: Result, progress: Progress) -> FeatureTable:
    """Compute the table that a result was scored on, unless the data has changed."""
    table = build_table(study, result.recipe, result.selection, progress)
    if table.fingerprint != result.fingerprint:
        raise WorkbenchError("The recordings have changed since this result. Train it again.")
    return table


def recipe_flags(recipe: Recipe, split: str | None = None) -> list[str] | None:
    """Give the flags that turn a built-in recipe into this one, or None if it needs a file.

    The split's name is left out if `split`, which the caller passes as `--split`, is the same.
    """
    if recipe.name not in built_in("recipe"):
        return None
    base = load_recipe(recipe.name)
    if split == recipe.split.name:
        base = replace(base, split=replace(base.split, name=split))
    flags = ["--recipe", recipe.name]
    if base.classifier.name != recipe.classifier.name:
        flags += ["--classifier", recipe.classifier.name]
        base = base.with_classifier(recipe.classifier.name)
    steps = [
        [(step.name, step.channels) for step in version.features] for version in (base, recipe)
    ]
    if steps[0] != steps[1] or len(dict(steps[0])) < len(steps[0]):
        return None
    parts = {name: (getattr(base, name), getattr(recipe, name)) for name in SECTIONS}
    parts |= {
        a.name: (a.settings, b.settings)
        for a, b in zip(base.features, recipe.features, strict=True)
    }
    parts["classifier"] = (base.classifier.settings, recipe.classifier.settings)
    for part, (old, new) in parts.items():
        for option in settings_of(new):
            value = getattr(new, option.name)
            if value != getattr(old, option.name):
                flags += _setting_flags(f"{part}.{option.name}", value)
    return flags


def _setting_flags(path: str, value: Any) -> list[str]:
    """Use a setting's own flag where it has one, since those need no quotes."""
    if path == "windows.length" and value:
        return ["--window", repr(value)]
    if path == "windows.span" and value:
        return ["--span", *(np.format_float_positional(edge, trim="-") for edge in value)]
    if path == "preprocessing.cleaned" and value:
        return ["--cleaned"]
    text = "none" if value is None else json.dumps(value, ensure_ascii=False)
    return ["--set", f"{path}={text}"]


def selection_flags(selection: Selection) -> list[str]:
    """Give the flags that choose the same part of a study."""
    return [
        f"--{field.removesuffix('s').replace('_', '-')}={name}"
        for field, names in asdict(selection).items()
        for name in names
    ]


def command_line(command: str, study: Path, flags: list[str]) -> str:
    """Write a command on a study."""
    return quoted(["eeg-workbench", command, str(study), *flags])


def quoted(words: list[str]) -> str:
    """Join words as this system's shell would split them."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
