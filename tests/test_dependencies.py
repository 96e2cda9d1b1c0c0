"""`pyproject.toml` allows no version below those that are locked, and so tested."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.running import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
NEEDED = PROJECT["dependencies"]


def locked_versions(file):
    """A package has several versions if they differ between versions of Python."""
    versions = {}
    for pin in map(Requirement, (ROOT / file).read_text("utf-8").splitlines()):
        (exact,) = pin.specifier
        versions.setdefault(canonicalize_name(pin.name), []).append(Version(exact.version))
    return versions


@pytest.mark.parametrize(
    ("file", "stated"),
    [
        ("requirements.lock", NEEDED),
        ("requirements-dev.lock", NEEDED + PROJECT["optional-dependencies"]["dev"]),
    ],
    ids=["product", "development"],
)
def test_each_lower_bound_is_the_locked_version(file, stated):
    locked = locked_versions(file)
    for needed in map(Requirement, stated):
        versions = locked[canonicalize_name(needed.name)]
        lowest = [Version(each.version) for each in needed.specifier if each.operator == ">="]
        assert lowest == [min(versions)], needed
        assert all(version in needed.specifier for version in versions), needed


@pytest.mark.parametrize("name", ["numba", "procrastinate"])
def test_a_package_whose_internals_we_use_is_held_to_its_minor_version(name):
    (needed,) = (each for each in map(Requirement, NEEDED) if each.name == name)
    (locked,) = locked_versions("requirements.lock")[name]
    assert f"{locked.major}.{locked.minor + 1}" not in needed.specifier
