"""A model as one zip file: its description and its training features.

It holds no objects and no class names. Opening it fits the pipeline again from the features and
the seed, and compares the answers with a sample of the saved ones.
"""

import io
import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from workbench.analysis.cleaning.settings import CleaningSettings
from workbench.core.documents import check_format
from workbench.core.errors import WorkbenchError
from workbench.core.outputs import OutputFile
from workbench.core.recording import Array
from workbench.core.settings import values_of, with_values
from workbench.learning.compute.versions import versions
from workbench.learning.dataset.columns import ChannelInfo, FeatureColumns
from workbench.learning.dataset.metadata import EpochMetadata
from workbench.learning.dataset.table import FeatureTable
from workbench.learning.evaluation.significance import ALPHA
from workbench.learning.inference.model import FORMAT, Model, ValidationSummary
from workbench.learning.recipe.recipe import recipe_from_document
from workbench.learning.recipe.validation import check_recipe

if TYPE_CHECKING:
    from workbench.learning.estimators.pipeline import RecipePipeline

ENDING = ".eegmodel"
MAX_BYTES, MAX_JSON_BYTES = 1 << 30, 1 << 27
_ABOUT, _ROWS, _FEATURES = "model.json", "rows.json", "features.npy"
_DONORS = "borrowed-"
_PROBES = 16


def is_model(path: Path) -> bool:
    """Tell a model from a recording, whatever it is called."""
    if path.suffix.lower() == ENDING:
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return _ABOUT in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def save_model(model: Model, output: OutputFile) -> None:
    """Write a model's file."""
    about = {
        "format": FORMAT,
        "recipe_name": model.recipe.name,
        "recipe": model.recipe.to_document(),
        "labels": model.labels,
        "seed": model.recipe.split.seed,
        "layout": {
            "montage": asdict(model.columns.channel_info),
            "names": model.columns.names,
            "widths": model.columns.widths,
        },
        "validated": asdict(model.validated),
        "simulated": model.simulated,
        "sources": model.sources,
        "cleaning": values_of(model.cleaning) if model.cleaning else None,
        "versions": versions(),
        "choice": model.pipeline.choice_,
        "probe": _probe(model.pipeline, model.values).tolist(),
    }
    with (
        output.writing() as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive,
    ):
        archive.writestr(_ABOUT, json.dumps(about, indent=1))
        _write_table(archive, "", model.values, model.metadata)
        if model.donors:
            _write_table(archive, _DONORS, model.donors.values, model.donors.metadata)
        _check_size(archive)


def _write_table(
    archive: zipfile.ZipFile, prefix: str, values: Array, metadata: EpochMetadata
) -> None:
    features = io.BytesIO()
    np.save(features, np.asarray(values, dtype=np.float64), allow_pickle=False)
    archive.writestr(prefix + _ROWS, json.dumps(metadata.to_document()))
    archive.writestr(prefix + _FEATURES, features.getvalue())


def _read_table(archive: zipfile.ZipFile, prefix: str, columns: FeatureColumns) -> FeatureTable:
    metadata = _rows(json.loads(_read_member(archive, prefix + _ROWS)))
    values = np.load(io.BytesIO(_read_member(archive, prefix + _FEATURES)), allow_pickle=False)
    if not (
        values.dtype == np.float64
        and values.shape == (len(metadata), len(columns.names))
        and np.isfinite(values).all()
    ):
        raise ValueError("the features don't fit their description")
    return FeatureTable(values, columns, metadata, [], False, "")


def load_model(path: Path) -> Model:
    """Open a model's file. No code in it is run."""
    with path.open("rb") as file:
        try:
            with _check_size(zipfile.ZipFile(file)) as archive:
                return _read(archive)
        except WorkbenchError as error:
            raise WorkbenchError(f"{path.name}: {error}") from None
        except Exception as error:
            # Damage surfaces as nearly any kind of error, from zipfile, NumPy or scikit-learn.
            raise WorkbenchError(
                f"{path.name} is damaged, or is no model. Save the model again."
            ) from error


def _read(archive: zipfile.ZipFile) -> Model:
    from workbench.learning.estimators.pipeline import RecipePipeline

    about = json.loads(_read_member(archive, _ABOUT))
    version = check_format(about, FORMAT, "This model")
    recipe = recipe_from_document(about["recipe"], str(about["recipe_name"]))
    check_recipe(recipe)
    columns = _layout(about["layout"])
    table, donors = _read_table(archive, "", columns), None
    values, metadata = table.values, table.metadata
    if _DONORS + _ROWS in archive.namelist():
        donors = _read_table(archive, _DONORS, columns)
    made_with = {str(name): str(version) for name, version in about["versions"].items()}
    pipeline = RecipePipeline(recipe, columns, about.get("choice")).fit(values, metadata, donors)
    model = Model(
        recipe,
        columns,
        values,
        metadata,
        pipeline,
        _validated(about["validated"]),
        bool(about["simulated"]),
        tuple(map(str, about["sources"])),
        made_with,
        format=version,
        donors=donors,
    )
    if recipe.preprocessing.cleaned:
        model = replace(model, cleaning=with_values(CleaningSettings(), about["cleaning"]))
    answers, saved = _probe(pipeline, values), np.array(about["probe"], dtype=float)
    if answers.shape == saved.shape and np.allclose(answers, saved, atol=1e-6):
        return model
    then, now = made_with["scikit-learn"], versions()["scikit-learn"]
    note = "The model's answers have changed since it was saved, so its score may not hold."
    if then != now:
        note += f" It was saved with scikit-learn {then}, and this is {now}."
    return replace(model, notes=[note])


def _probe(pipeline: "RecipePipeline", values: Array) -> Array:
    return pipeline.predict_proba(values[:: max(1, len(values) // _PROBES)])


def _check_size(archive: zipfile.ZipFile) -> zipfile.ZipFile:
    """Refuse an archive that would unpack to more than a model can need."""
    members = archive.infolist()
    text = sum(member.file_size for member in members if member.filename.endswith(".json"))
    if sum(member.file_size for member in members) > MAX_BYTES or text > MAX_JSON_BYTES:
        raise WorkbenchError(
            "It unpacks to more than a model may hold. Train on fewer windows or features."
        )
    # The other methods unpack without limit before the stated size is looked at.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise ValueError("unknown compression")
    return archive


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpack no more than the stated size, whatever the member really holds."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _layout(document: dict[str, Any]) -> FeatureColumns:
    given = document["montage"]
    inputs, channels = (tuple(map(str, given[key])) for key in ("inputs", "channels"))
    rate, widths = float(given["sample_rate"]), tuple(map(int, document["widths"]))
    names = tuple(map(str, document["names"]))
    if not (channels and set(channels) <= set(inputs) and 0 < rate <= 1e6):
        raise ValueError("no channels or no rate")
    if sum(widths) != len(names) or min(widths) < 0:
        raise ValueError("the columns don't add up")
    return FeatureColumns(ChannelInfo(inputs, channels, rate), names, widths)


def _rows(document: dict[str, Any]) -> EpochMetadata:
    # NumPy pads each text to the longest of its column, so one long text could fill the memory.
    for column in document.values():
        if len(column) != len(document["label"]) or not all(
            isinstance(cell, int | float) or (isinstance(cell, str) and len(cell) <= 1000)
            for cell in column
        ):
            raise ValueError("the rows are no table")
    metadata = EpochMetadata.from_document(document)
    if (
        metadata.label.dtype.kind != "U"
        or not ((metadata.duration > 0) & (metadata.duration < 1e7)).all()
    ):
        raise ValueError("no labels or no durations")
    return metadata


def _level_of_format_1(p_value: float | None) -> str:
    """Those models had fewer checks than a supported verdict needs."""
    return "caution" if p_value is None or p_value < ALPHA else "unsupported"


def _validated(document: dict[str, Any]) -> ValidationSummary:
    ends, p_value = document["interval"], document["p_value"]
    return ValidationSummary(
        float(document["score"]),
        float(document["chance"]),
        str(document["split"]),
        (float(ends[0]), float(ends[1])) if ends else None,
        None if p_value is None else float(p_value),
        str(document["verdict"]),
        str(document.get("verdict_level") or _level_of_format_1(p_value)),
    )
