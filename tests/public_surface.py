"""What programs may rely on, as a list of facts about each public thing.

At a release, `python -m tests.public_surface > tests/fixtures/surface-VERSION.json` records them.
"""

import dataclasses
import inspect
import json
from importlib import import_module
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

import mse
from management_procedures.library.registry import built_in
from mse.cli.app import _app
from mse.evaluation.metrics import STANDARD
from operating_models.interface.fields import FIELDS

PACKAGES = ("mse", "management_procedures", "operating_models")
REQUIRES = "requires "
"""Starts the one kind of fact that breaks a program by appearing. All others do so by going."""


def surface():
    facts = {"Data fields": list(FIELDS), "metrics": list(STANDARD)}
    facts |= {f"MP {name}": list(each.parameters) for name, each in built_in().items()}
    facts |= _of_command("$ mse", typer.main.get_command(_app()))
    facts |= _of_table("scenario", mse.Scenario)
    for package in map(import_module, PACKAGES):
        for name in getattr(package, "__all__", ()):
            facts |= _of_name(f"{package.__name__}.{name}", getattr(package, name))
    return facts


def breaks(released, current):
    """What a program written for the `released` surface would miss in the `current` one."""
    found = [f"{subject} is gone" for subject in released if subject not in current]
    for subject in released.keys() & current.keys():
        old, new = set(released[subject]), set(current[subject])
        found += [f"{subject} has lost {fact}" for fact in old - new if not fact.startswith(REQUIRES)]
        found += [f"{subject} now {fact}" for fact in new - old if fact.startswith(REQUIRES)]
    return sorted(found)


def of_arguments(function):
    facts = []
    arguments = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(arguments):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append("*" if each.kind is each.VAR_POSITIONAL else "**")
            continue
        if each.kind is not each.KEYWORD_ONLY:
            facts.append(f"{each.name} in place {place}")
        if each.kind is not each.POSITIONAL_ONLY:
            facts.append(f"{each.name} by name")
        facts.append(REQUIRES + each.name if each.default is each.empty else f"{each.name}={each.default!r}")
    return facts


def _is_our_class(kind):
    return inspect.isclass(kind) and kind.__module__.partition(".")[0] in PACKAGES


def _of_name(subject, value):
    """A function, with any class of ours that it returns, or a class."""
    if inspect.isclass(value):
        made_by = of_arguments(value.__init__) if inspect.isfunction(value.__init__) else []
        kinds = [f"caught as {base.__name__}" for base in value.__mro__ if issubclass(base, Exception)]
        return {subject: made_by + kinds} | _of_members(value)
    if not inspect.isfunction(value):
        return {subject: []}
    returned = inspect.signature(value).return_annotation
    return {subject: of_arguments(value)} | (_of_members(returned) if _is_our_class(returned) else {})


def _of_members(kind):
    names = [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names += [name for base in filter(_is_our_class, kind.__mro__) for name in vars(base)]
    ours = set(names) - set(dir(BaseModel))
    public = sorted(name for name in ours if not name.startswith("_") or name == "__call__")
    methods = {name: each for name in public if inspect.isfunction(each := getattr(kind, name, None))}
    return {f"{kind.__name__} members": public} | {
        f"{kind.__name__}.{name}": of_arguments(each) for name, each in methods.items()
    }


def _of_command(subject, command):
    facts = {subject: []}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in arguments:
            labels = [f"argument {arguments.index(each)}"]
        else:
            labels = [flag if each.is_flag else f"{flag} VALUE" for flag in each.opts + each.secondary_opts]
        facts[subject] += labels
        facts[subject] += [f"{labels[0]} repeats"] * (each.multiple or each.nargs == -1)
        facts[subject] += [REQUIRES + labels[0]] * each.required
    for name, each in getattr(command, "commands", {}).items():
        facts |= _of_command(f"{subject} {name}", each)
    return facts


def _of_table(subject, model):
    facts = {subject: []}
    for key, field in model.model_fields.items():
        facts[subject] += [key, REQUIRES + key] if field.is_required() else [key]
        for kind in _types_within(field.annotation):
            if get_origin(kind) is Literal:
                facts[subject] += [f"{key}={choice!r}" for choice in get_args(kind)]
            elif _is_our_class(kind) and issubclass(kind, BaseModel):
                facts |= _of_table(f"{subject}.{key}", kind)
    return facts


def _types_within(annotation):
    return [annotation, *(kind for each in get_args(annotation) for kind in _types_within(each))]


if __name__ == "__main__":
    lines = (f"{json.dumps(subject)}: {json.dumps(facts)}" for subject, facts in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
