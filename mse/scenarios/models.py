"""A scenario's data files, and the assessments and procedures that it defines."""

import dataclasses
import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from management_procedures.estimators.sra.estimator import SRA
from management_procedures.estimators.sra.forms import check_years
from management_procedures.estimators.sra.priors import ESTIMATED
from management_procedures.library.assessment import procedures_of
from mse.io.choices import Choices, in_scenario_words
from mse.io.data import read_data_file, read_data_set
from mse.io.formats.fits.files import files_of_fit, is_fit, read_fit
from mse.io.formats.packed import MAX_PACKED_BYTES
from mse.io.formats.source import DataFile
from mse.io.text import file_hash
from mse.scenarios.catalogue import Catalogue
from mse.scenarios.life_history import OF_THE_MODEL, TABLE, with_life_history
from mse.scenarios.model import Scenario
from mse.scenarios.tables import merged
from operating_models.core.errors import InputError, suggestion
from operating_models.interface.data import Data
from operating_models.settings.curves import Curve

_SETTINGS = [field.name for field in dataclasses.fields(SRA) if field.name != "name"]


class Models:
    """Each assessment X gives the procedures X and X_ra. `input_hashes` records every file that is read."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.input_hashes: dict[str, str] = {}
        own = {name: self._assessment(name) for name in scenario.assessments}
        if usual := self._usual_settings({}):
            own.setdefault("SRA", SRA(**usual))
        self.assessments = {"SRA": SRA()} | own
        defined = {each.name: each for model in own.values() for each in procedures_of(model)}
        self.catalogue = Catalogue(defined, scenario.procedures, self.assessments)

    def named(self, name: str) -> SRA:
        if name not in self.assessments:
            raise InputError(f"The scenario has no assessment {name!r}. {suggestion(name, self.assessments)}")
        return self.assessments[name]

    def chosen(self, model: SRA | str | None) -> SRA:
        """A model given as itself or by name. None is the one that conditions the scenario, or else `SRA`."""
        if model is None and self._scenario.conditioning is not None:
            return self.conditioning_model()
        return model if isinstance(model, SRA) else self.named("SRA" if model is None else model)

    @cached_property
    def data(self) -> Data:
        """The real data of a conditioned scenario, with the medians of its life history."""
        assert self._scenario.conditioning is not None
        return with_life_history(
            self._conditioning_file.data, self._scenario.conditioning.life_history.medians()
        )

    def conditioning_model(self) -> SRA:
        """The assessment whose fit is the operating model: by default, the one that the file describes."""
        assert self._scenario.conditioning is not None
        name, life_history = self._scenario.conditioning.model, self._scenario.conditioning.life_history
        model = SRA(**self._conditioning_file.settings) if name is None else self.named(name)
        own, remedy = self._own_table(name), "A fit cannot change the years to come: do that under [future]."
        check_years(own, int(self.data.year[-1]), "the data that it is fitted to", remedy)
        replaced = life_history.given(*OF_THE_MODEL)
        for key in (key for key in replaced if f"assessments.{name}.{key}" in own):
            raise InputError(f"assessments.{name}.{key} and {TABLE}.{key} both give the truth's. Remove one.")
        return dataclasses.replace(model._suited_to(self.data), **dict.fromkeys(replaced))  # type: ignore[arg-type]

    def check_years(self, last_year: int) -> None:
        """Refuse an assessment with a setting for a year that the run does not reach."""
        for name in self._scenario.assessments:
            check_years(self._own_table(name), last_year, "the run")

    def _own_table(self, name: str | None) -> dict[str, Any]:
        """By dotted keys, without what it takes from another."""
        return {
            f"assessments.{name}.{key}": each
            for key, each in self._scenario.assessments.get(name or "", {}).items()
        }

    def _usual_settings(self, table: Mapping[str, Any]) -> dict[str, Any]:
        """What the scenario implies for an assessment whose `table` is silent.

        It fishes by the scenario's reference points, and fits lengths if no fish are aged.
        """
        scenario, usual = self._scenario, dict[str, Any]()
        points = scenario.reference_points.model_dump(exclude_unset=True, exclude_none=True, exclude={"year"})
        if points and not table.keys() & {"reference", "spr", "reference_points"}:
            usual["reference_points"] = points
        if "compositions" not in table and self._has_only_lengths:
            usual["compositions"] = "lengths"
            usual["fleet_selectivity"] = {
                name: _like(each.selectivity) for name, each in scenario.fleets.items()
            }
        return usual

    @property
    def _has_only_lengths(self) -> bool:
        """Whether a stated stock's fish are measured but not aged."""
        observation = self._scenario.observation
        has_ages = observation.age_samples != 0 or observation.age_samples_by_fleet
        return not (self._scenario.conditioning or has_ages or observation.length_samples == 0)

    @cached_property
    def imported_fit(self) -> xr.Dataset | None:
        """The description of the fitted stock, if the scenario is conditioned on another program's fit."""
        conditioning = self._scenario.conditioning
        if conditioning is None or not is_fit(path := self._located(conditioning.file)):
            return None
        for key in [
            *conditioning.changed("columns", "stock", "model", "weight_matrix", "timing", "draw_history"),
            *["life_history"] * bool(conditioning.life_history.stated),
        ]:
            raise InputError(f"conditioning.{key} is for data that we fit, and {path} is a fit. Remove it.")
        for file in files_of_fit(path):
            name = (
                Path(conditioning.file, file.name)
                if path.is_dir()
                else Path(conditioning.file).with_name(file.name)
            )
            self.input_hashes[name.as_posix()] = file_hash(file, MAX_PACKED_BYTES)
        return read_fit(path, conditioning.object)

    @cached_property
    def _conditioning_file(self) -> DataFile:
        conditioning = self._scenario.conditioning
        assert conditioning is not None
        if is_fit(self._located(conditioning.file)):
            raise InputError(
                f"{conditioning.file} is a fitted stock, not data to fit. Use it with `mse run`, where the "
                "procedure SRA assesses it in the loop."
            )
        path = self._path(conditioning.file)
        for key in conditioning.given("object", "index"):
            raise InputError(f"conditioning.{key} is for an imported fit, and {path} holds data. Remove it.")
        try:
            choices = Choices(conditioning.columns, conditioning.stock)
            file = read_data_set(path, choices, conditioning.reader_options)
        except InputError as error:
            raise InputError(in_scenario_words(str(error))) from None
        if conditioning.model is not None and file.settings:  # the scenario has replaced the file's model
            file = dataclasses.replace(file, unused=[])
        if remark := file.remark(path):
            warnings.warn(in_scenario_words(remark), stacklevel=2)
        return file

    def _path(self, name: str) -> Path:
        self.input_hashes[name] = file_hash(path := self._located(name))
        return path

    def _located(self, name: str) -> Path:
        folder = self._scenario._data_dir
        path = (folder or Path()) / Path(name).expanduser()
        if not path.exists() and folder is not None and folder.name == name:
            return folder  # a run of Stock Synthesis, given as its own data folder
        if not path.exists():
            where = "the current folder" if folder is None else folder
            raise InputError(
                f"{self._scenario.name} needs the data file {name}, which is not in {where}. "
                "Give its folder with --data DIR, or data_dir= in Python."
            )
        return path

    def _assessment(self, name: str) -> SRA:
        try:
            settings = self._table(name, ())
            settings = self._usual_settings(settings) | settings
            if isinstance(settings.get("m"), str) and settings["m"] != ESTIMATED:
                settings["m"] = _mortality_by_year(read_data_file(self._path(settings["m"])).data)
            return sra_from(name, settings)
        except InputError as error:
            raise InputError(f"assessments.{name}: {error}") from None

    def _table(self, name: str, within: tuple[str, ...]) -> dict[str, Any]:
        """An assessment's settings, on top of those of the one that it is `based_on`."""
        tables = self._scenario.assessments
        if name not in tables or name in within:
            others = [each for each in tables if each not in within]
            raise InputError(f"it cannot be based on {name!r}. {suggestion(name, others)}")
        table = dict(tables[name])
        return (
            merged(self._table(str(table.pop("based_on")), (*within, name)), table)
            if "based_on" in table
            else table
        )


def _like(curve: Curve | None) -> dict[str, str]:
    """A rising selectivity on the same axis. Lengths alone cannot tell which that is, nor show a dome."""
    if curve is None or not curve.by_length:
        return {"kind": "logistic", "by": "age"}
    return {"kind": "half-gaussian", "by": "length" if curve.over_lengths else "mean-length"}


def check_model(model: object) -> None:
    if not isinstance(model, SRA | str | None):
        raise InputError(
            f"model must be an mse.SRA or the name of a scenario's assessment, not {model!r:.60}."
        )


def sra_from(name: str, settings: Mapping[str, Any]) -> SRA:
    for key in (key for key in settings if key not in _SETTINGS):
        raise InputError(f"there is no setting {key!r}. {suggestion(key, _SETTINGS)}")
    return SRA(name=name, **settings)


def _mortality_by_year(data: Data) -> dict[int, list[float]]:
    """M at age, under each year in which it changes."""
    if "m_at_age" not in data:
        raise InputError("the file that `m` names has no natural mortality.")
    rows = data.m_at_age.tolist()
    return {
        year: row
        for i, (year, row) in enumerate(zip(data.year.tolist(), rows, strict=True))
        if not i or row != rows[i - 1]
    }
