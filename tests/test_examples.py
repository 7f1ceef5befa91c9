"""Every public function and class documents its arguments and has an example that holds."""

import doctest
import importlib
import inspect
import re
import shutil
from functools import cached_property

import pytest

from tests.example import ROOT

PACKAGES = ("qedanalytics", "qedanalytics.queueing", "qedanalytics.simulate")


def exports(package):
    module = importlib.import_module(package)
    return {name: getattr(module, name) for name in module.__all__ if not name.startswith("_")}


def public_objects():
    """Yield the package, name and value of each export, and of each public method of one."""
    for package in PACKAGES:
        for name, value in exports(package).items():
            if inspect.isclass(value) and issubclass(value, BaseException):
                continue
            yield package, name, value
            for method, member in vars(value).items() if inspect.isclass(value) else ():
                is_method = inspect.isfunction(member) or isinstance(
                    member, classmethod | staticmethod | property | cached_property
                )
                if is_method and not method.startswith("_"):
                    yield package, f"{name}.{method}", getattr(value, method)


PUBLIC = [pytest.param(*found, id=found[1]) for found in public_objects()]
FUNCTIONS = [
    pytest.param(value, id=name)
    for _, name, value in public_objects()
    if inspect.isfunction(value) or inspect.ismethod(value)
]


@pytest.mark.parametrize(("package", "name", "value"), PUBLIC)
def test_the_example_holds(package, name, value, tmp_path, monkeypatch):
    """An example may use its package's exports without importing them."""
    example = doctest.DocTestParser().get_doctest(
        value.__doc__ or "", exports(package), name, None, 0
    )
    # The class's own example shows the methods of an audit's and a plan's result.
    is_shown_by_class = package == "qedanalytics" and "." in name
    assert example.examples or is_shown_by_class, f"{name} has no >>> example."
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    report = []
    failed, _ = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert not failed, "".join(report)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_argument_is_named(function):
    prose = (function.__doc__ or "").split(">>>")[0]
    arguments = set(inspect.signature(function).parameters) - {"self"}
    assert arguments - set(re.findall(r"\w+", prose)) == set()
