"""How public objects are pickled, and how the pickles of earlier releases still open.

An object is stored as ``restore(kind, FORMAT, fields)``: a name of its own, and plain values or
other stored objects. The only place in the package that this names is ``jtscb._stored.restore``,
which must therefore never move. A field that is added later needs a default. To rename or reshape
one, raise `FORMAT` and translate in `restore`.

Format 1, of release 0.1, was Python's default, which names each class's module and private fields.
"""

import sys
from collections import namedtuple
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from importlib import import_module
from types import MappingProxyType, ModuleType
from typing import Any, TypeVar

FORMAT = 2
Class = TypeVar("Class", bound=type)

_CLASSES: dict[str, Any] = {}


def stored(kind: str) -> Callable[[Class], Class]:
    """Have a dataclass or a named tuple pickled as `kind`: "TiltSet", "replication.Design"."""

    def register(cls: Any) -> Any:
        def reduce(self: Any, protocol: int) -> Any:
            if type(self) is not cls:  # a user's subclass is theirs to name
                return object.__reduce_ex__(self, protocol)
            state = {name.lstrip("_"): _plain(getattr(self, name)) for name in _field_names(cls)}
            return restore, (kind, FORMAT, state)

        _CLASSES[kind] = cls
        cls.__reduce_ex__ = reduce
        cls.__setstate__ = _open_format_1
        return cls

    return register


def restore(kind: str, version: int, state: dict[str, Any]) -> Any:
    """Rebuild a stored object."""
    home, _, _ = f"jtscb.{kind}".rpartition(".")
    import_module(home)  # which registers its classes
    cls = _CLASSES.get(kind)
    names = {name.lstrip("_"): name for name in _field_names(cls)} if cls else {}
    if cls is None or version > FORMAT or state.keys() - names.keys():
        raise ValueError(f"this {kind} was stored by a later release of jtscb; upgrade to open it")
    values = {names[name]: value for name, value in state.items()}
    if not is_dataclass(cls):
        return cls(**values)
    item: Any = object.__new__(cls)  # type: ignore[arg-type]
    vars(item).update(values)
    if hasattr(item, "__post_init__"):
        item.__post_init__()
    return item


def _field_names(cls: Any) -> list[str]:
    return [field.name for field in fields(cls)] if is_dataclass(cls) else list(cls._fields)


def _plain(value: object) -> object:
    return dict(value) if isinstance(value, MappingProxyType) else value


# ---- Format 1

_OLD_HOMES = {
    "_checks": "CalibrationWarning",
    "_exact": "ExactFit calibrate_capped calibrate_clipped calibrate_exact",
    "_labels": "GaussianLabels",
    "_parts": "log_weight score tilted_predictive weighted_quantile",
    "_plot": "plot_sets",
    "_plugins": "estimate_linear_tilt estimate_quadratic_tilt",
    "_practical": "PracticalFit calibrate",
    "_sensitivity": "SensitivityCurve sensitivity_curve",
    "_sets": "PredictionSets",
    "_slack": "practical_slack",
    "_tilts": "Shifts TiltSet",
    "_cells": "RankTest",
    "_gaussian": "Sample",
}


class _OldRankTest:
    """Holds the fields of the test inside a format-1 `ExactFit`, until they are translated."""


def answer_to_old_names(public: Mapping[str, object]) -> None:
    """Let `pickle` find each class and function in the module that held it in format 1."""
    gone = {"RankTest": _OldRankTest, "Sample": namedtuple("Sample", "u residual std")}
    for home, names in _OLD_HOMES.items():
        module = sys.modules.setdefault(f"jtscb.{home}", ModuleType(f"jtscb.{home}"))
        vars(module).update({name: gone.get(name) or public[name] for name in names.split()})


def _open_format_1(item: object, state: dict[str, Any]) -> None:
    """Set an object's fields from those that it had in format 1."""
    state = dict(state)
    if "_steps" in state:  # a TiltSet
        state["steps"] = state.pop("_steps")
    if test := state.pop("_test", None):  # an ExactFit
        state["_boxes"] = state.pop("_cells")
        state |= {"_points": tuple(test.sample), "_center": test.center, "_source": test.source}
    vars(item).update(state)
