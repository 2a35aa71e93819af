"""Write down what a release offers and stores: ``python snapshot.py FOLDER``, with it installed.

Each release gets one folder, which is never written again: ``v1`` is that of 0.1 (commit eae13cd),
and ``v2`` that of 0.2 (617233f).
"""

import inspect
import json
import pickle
import sys
import warnings
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

import jtscb
from jtscb import replication

MODULES = ["jtscb", "jtscb.theory", "jtscb.replication", "jtscb.notebook"]
PROTOCOLS = (0, 5)
MEAN, STD, LABEL = [9.0, 10.0, 12.5], [0.5, 0.6, 0.55], [9.4, 12.0, 12.0]
QUANTILES = np.add.outer(MEAN, [-0.4, 0.7])


def parameters(function):
    """The name, kind and default of each public parameter."""
    found = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
        if not p.name.startswith("_")
    ]


def is_ours(member):
    return inspect.isfunction(member) or inspect.ismethod(member)


def interface():
    """Every public name and class member, with the parameters of those that can be called."""
    names = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            item, full = getattr(module, name), f"{module.__name__}.{name}"
            signed = callable(item) and item is not jtscb.CalibrationWarning
            names[full] = parameters(item) if signed else None
            if signed and inspect.isclass(item):
                members = {*dir(item), *getattr(item, "__dataclass_fields__", ())}
                for member in sorted(m for m in members if not m.startswith("_")):
                    value = getattr(item, member, None)
                    names[f"{full}.{member}"] = parameters(value) if is_ours(value) else None
    return names


def objects():
    """One small object of every kind that a user can be handed."""
    rng = np.random.default_rng(0)
    mean, std = rng.normal(10, 1, 40), rng.uniform(0.4, 0.7, 40)
    data, source = (rng.normal(mean, std), mean, std), jtscb.GaussianLabels(10, 1.15)
    line = jtscb.TiltSet((0, 0.2))
    box = jtscb.TiltSet((0, 0.1), beta2=(-0.06, -0.05), center=10)
    made = {"source": source, "shifts": box.shifts(source)}
    made["warning"] = jtscb.CalibrationWarning("too few points")
    kinds = {"one": jtscb.TiltSet(0.2), "range": line, "box": box, "grid": box.grid(2)}
    for name, tilts in kinds.items():
        made[f"tilts {name}"] = tilts
        made[f"practical {name}"] = jtscb.calibrate(*data, tilts, alpha=0.2)
        made[f"exact {name}"] = jtscb.calibrate_exact(*data, tilts, alpha=0.2)
        made[f"clipped {name}"] = jtscb.calibrate_clipped(*data, tilts, source=source, bound=2)
        made[f"capped {name}"] = jtscb.calibrate_capped(*data, tilts, source=source, alpha=0.2)
    made["exact in a range"] = jtscb.calibrate_exact(*data, line, label_range=(0, 30))
    made["sets with gaps"] = made["exact range"].predict(MEAN, STD)
    made["sets, one empty"] = made["practical range"].predict(MEAN, [0.5, 50, 0.5])
    made["curve"] = jtscb.sensitivity_curve(*data, [0, 0.5, 1], source=source, direction="up")

    sizes = dict(features=2, n_train=20, n_calibration=20, n_target=5, n_test=5)
    design = replication.Design(beta1=0.5, budget=line.grid(3), **sizes)
    table = replication.Table("mine", {"half": design}, methods=["Source-CB", "JTS"])
    made |= {"design": design, "table": table, "paper's table": replication.TABLES["1"]}
    made["trial"] = replication.simulate(design, np.random.default_rng(0))
    made["result"] = replication.run(table, trials=3)
    made["paper's result"] = replication.run("A1", trials=3)
    made["estimate"] = made["result"].difference("width", "JTS", "Source-CB", "half")
    made["judgement"] = replication.judge(made["paper's result"])
    made |= objects_for_any_model(*data)
    made["design with other readings"] = replication.Design(tilt_first=True, penalty=2.0)
    made["result as written"] = replication.run("A1", trials=3, literal=True)
    functions = (getattr(jtscb, name) for name in jtscb.__all__)
    return made | {"names": [item for item in functions if callable(item)]}


def objects_for_any_model(y, mean, std):
    """The kinds that came with 0.2."""
    sample, line = jtscb.SampleLabels(y), jtscb.TiltSet((0, 0.2))
    power = jtscb.TiltSet.from_budget(0.2, source=sample, direction="up", statistic=np.log)
    made = {"sample": sample, "tilts of a statistic": power, "grid of a statistic": power.grid(3)}
    made["shifts of a sample"] = power.shifts(sample)

    quantiles = np.add.outer(mean, [-0.4, 0.7])
    box = jtscb.TiltSet((0, 0.1), beta2=(-0.06, -0.05), center=10)
    band = partial(jtscb.calibrate_band, y, alpha=0.2)
    made["band"] = band(mean, line)
    made["band over a box"] = band(mean, box, label_range=(0, 12.6))
    made["band of a statistic"] = band(mean, power)
    made["band of scaled quantiles"] = band(quantiles, line.grid(3), scale=std)
    made["band in a usual range"] = band(mean, line, usual_range=(6, 14), outside=0.02)
    curve = partial(jtscb.band_sensitivity_curve, y, mean, [0, 0.3, 0.6], source=sample, alpha=0.2)
    made["band curve"] = curve()
    made["band curve of a statistic"] = curve(direction="up", statistic=np.log)
    made["curve from a sample"] = jtscb.sensitivity_curve(y, mean, std, [0, 0.5], source=sample)

    for name, labels, seen in ("", np.linspace(4, 16, 25), y), (" of counts", range(4, 17), y // 1):
        density = densities(labels, mean, std)
        made[f"density{name}"] = jtscb.calibrate_density(seen, density, labels, power.grid(3))

    inputs = pd.DataFrame({"mean": mean, "std": std})
    made["check"] = jtscb.check_label_shift(y, inputs, inputs + [0.1, 0.2], line)
    made["check of one column"] = jtscb.check_label_shift(y, mean, mean + 0.3)
    made["tilts from inputs"] = jtscb.plausible_tilts(y, mean, mean + 0.3)
    return made


def densities(labels, mean, std):
    return norm.pdf(labels, np.reshape(mean, (-1, 1)), np.reshape(std, (-1, 1)))


def band_sets(fit):
    if fit.tilts.steps:  # the one fit on a grid is that of scaled quantiles
        return fit.predict(QUANTILES, scale=STD)
    return fit.predict(MEAN)


def facts(item):
    """What a user can read from an object or compute with it, as numbers and text."""
    read = READERS.get(type(item).__name__)
    if read is not None:
        return facts(read(item))
    if isinstance(item, list | tuple):
        return [facts(part) for part in item]
    if hasattr(item, "tolist"):
        return item.tolist()
    return item.__name__ if callable(item) else item


def named(item, names):
    return [getattr(item, name) for name in names.split()]


READERS = {
    "CalibrationWarning": str,
    "GaussianLabels": lambda source: named(source, "mean std"),
    "TiltSet": lambda tilts: [*named(tilts, "beta1 beta2 center"), repr(tilts)],
    "PredictionSets": lambda sets: [sets.pieces(i) for i in range(len(sets))],
    "PracticalFit": lambda fit: [
        *named(fit, "tilts alpha n threshold maximizer effective_size"),
        fit.predict(MEAN, STD),
        fit.predict_point(MEAN, STD),
        fit.predict_union(MEAN, STD) if "grid" in repr(fit.tilts) else None,
    ],
    "ExactFit": lambda fit: [
        *named(fit, "tilts alpha n bound label_range bounded effective_size"),
        fit.predict(MEAN, STD),
        fit.p_value(LABEL, MEAN, STD),
        repr(fit).split()[0],
    ],
    "SensitivityCurve": lambda curve: [
        *named(curve, "budgets fits"),
        curve.intervals(MEAN, STD),
        curve.tipping_budget(11.0, MEAN, STD),
    ],
    "SampleLabels": lambda source: named(source, "labels mean std"),
    "BandFit": lambda fit: [
        *named(fit, "tilts alpha n margin effective_size label_range usual_range outside"),
        band_sets(fit),
    ],
    "BandCurve": lambda curve: [
        *named(curve, "budgets fits"),
        curve.intervals(MEAN),
        curve.tipping_budget(10.8, MEAN),
    ],
    "DensityFit": lambda fit: [
        *named(fit, "tilts alpha n threshold maximizer effective_size label_range labels discrete"),
        fit.predict(densities(fit.labels, MEAN, STD)),
    ],
    "ShiftCheck": lambda check: named(check, "p_value tilts gap closest column"),
    "Design": lambda design: [repr(design), design.tilts, design.source],
    "Table": lambda table: [
        *named(table, "name methods metrics columns"),
        list(table.conditions.items()),
    ],
    "Trial": lambda trial: [
        *named(trial, "design truth train calibration test unlabelled seed"),
        trial.model.predict(np.eye(2)),
    ],
    "Result": lambda result: [
        *named(result, "table trials seed"),
        [result.estimate(metric).to_numpy() for metric in result.table.metrics],
        result.ledger.verdict.tolist(),
    ],
    "Judgement": lambda judgement: [judgement.faults, judgement.ledger.estimate.tolist()],
}


def main(folder):
    warnings.simplefilter("ignore", jtscb.CalibrationWarning)
    made = objects()
    for protocol in PROTOCOLS:
        each = {name: pickle.dumps(item, protocol) for name, item in made.items()}
        (folder / f"objects-{protocol}.pickle").write_bytes(pickle.dumps(each, 4))
    for name, content in ("facts", {k: facts(v) for k, v in made.items()}), ("names", interface()):
        rows = ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
        (folder / f"{name}.json").write_text(f"{{\n{rows}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
