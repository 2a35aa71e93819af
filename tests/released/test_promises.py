"""What a release offered still works, and what it stored still opens."""

import copy
import json
import pickle
import pickletools
import subprocess
import sys
from pathlib import Path

import pytest
import snapshot

import jtscb
from jtscb import _stored

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")
HERE = Path(__file__).parent
RELEASES = ["v1", "v2"]
NAMES = {v: json.loads((HERE / v / "names.json").read_bytes()) for v in RELEASES}
FACTS = {v: json.loads((HERE / v / "facts.json").read_bytes()) for v in RELEASES}
OBJECTS = [(release, name) for release in RELEASES for name in FACTS[release]]
# What 0.2 computed for these was unreliable. Its pickles of them still open as they were.
CORRECTED = {"check", "check of one column", "tilts from inputs"}


def stored(release, protocol):
    return pickle.loads((HERE / release / f"objects-{protocol}.pickle").read_bytes())


def opened(release, name, protocol=5):
    try:
        return pickle.loads(stored(release, protocol)[name])
    except (ImportError, TypeError, AttributeError, NotImplementedError):
        import pandas

        if name == "judgement" and int(pandas.__version__.split(".")[0]) < 3:
            pytest.skip("this holds a pandas 3 data frame, which older pandas cannot open")
        raise


def assert_same(found, expected):
    if isinstance(expected, list):
        assert len(found) == len(expected)
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)
    else:
        assert found == expected


@pytest.mark.parametrize("release", RELEASES)
def test_every_released_call_still_binds_as_it_did(release):
    today = snapshot.interface()
    assert not NAMES[release].keys() - today.keys()
    for name, before in NAMES[release].items():
        if before is None:
            continue
        now = today[name]
        by_place = [p[:2] for p in before if p[1] != "KEYWORD_ONLY"]
        assert [p[:2] for p in now[: len(by_place)]] == by_place, name
        defaults = {p[0]: p[2] for p in now}
        for parameter, _, default in before:
            assert default in (None, defaults.pop(parameter)), (name, parameter)
        assert None not in defaults.values(), f"{name} has a new parameter without a default"


@pytest.mark.parametrize("protocol", snapshot.PROTOCOLS)
@pytest.mark.parametrize(("release", "name"), OBJECTS)
def test_a_released_pickle_opens_whole(release, name, protocol):
    assert_same(snapshot.facts(opened(release, name, protocol)), FACTS[release][name])


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_pickle_opens_before_the_package_is_imported(release):
    code = "import pickle, sys; print(pickle.loads(sys.stdin.buffer.read()).n)"
    data = stored(release, 5)["capped box"]
    done = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True)
    assert done.stdout.split() == [b"40"], done.stderr


def test_the_released_calls_give_the_released_answers():
    today = snapshot.objects()
    for release, name in OBJECTS:
        if name not in {"names", *CORRECTED}:
            assert_same(snapshot.facts(today[name]), FACTS[release][name])


def test_the_last_release_holds_every_kind_of_stored_object():
    pickles = b"".join(stored(RELEASES[-1], 0).values()).decode("latin-1")
    assert [kind for kind in _stored._CLASSES if f"V{kind}\n" not in pickles] == []


@pytest.mark.parametrize(("release", "name"), [pair for pair in OBJECTS if pair[1] != "names"])
def test_an_object_is_stored_again_without_the_layout(release, name):
    item = opened(release, name)
    data = pickle.dumps(item, 2)
    used = {text.split()[0] for op, text, _ in pickletools.genops(data) if op.name == "GLOBAL"}
    assert {module for module in used if "jtscb" in module} <= {"jtscb", "jtscb._stored"}
    for again in pickle.loads(data), copy.deepcopy(item):
        assert type(again) is type(item)
        assert_same(snapshot.facts(again), FACTS[release][name])


def test_an_object_from_a_later_release_is_refused():
    restore, (kind, version, state) = jtscb.TiltSet().__reduce_ex__(4)
    with pytest.raises(ValueError, match="later release"):
        restore(kind, version + 1, state)


class Labelled(jtscb.TiltSet):
    pass


def test_a_subclass_keeps_its_type():
    again = pickle.loads(pickle.dumps(Labelled((0, 1))))
    assert type(again) is Labelled and again.beta1 == (0, 1)
