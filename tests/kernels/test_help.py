"""`help()` of each public name of the kernels serves by itself, and its example runs as pasted."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass

import pytest

import entroscale as es

NAMES = [name for name in es.__all__ if "_kernels." in getattr(es, name).__module__]
FUNCTIONS = [name for name in NAMES if inspect.isfunction(getattr(es, name))]


def entries(text, heading):
    """The names that a section of a docstring describes."""
    section = text.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    return re.findall(r"^    (\w+): \S", section, re.MULTILINE)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_help_gives_its_parameters_result_formula_and_source(name):
    function = getattr(es, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    assert entries(text, "Args") == list(signature.parameters)
    if signature.return_annotation is None:  # It computes nothing.
        return
    assert "\nReturns:\n" in text
    assert re.search(r"−ln|ln\(|[Σ√=]|log₂", text.partition("\nArgs:")[0]), "no formula"
    assert re.search(r"[A-Z]\w+(\set\sal\.)?(,\s|\s\()(19|20)\d\d\b", text), "no author and year"


@pytest.mark.parametrize("name", [name for name in NAMES if is_dataclass(getattr(es, name))])
def test_a_results_help_gives_its_attributes(name):
    result = getattr(es, name)
    assert entries(inspect.getdoc(result), "Attributes") == [each.name for each in fields(result)]


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run_with_nothing_imported_beforehand(name):
    assert ">>> " in getattr(es, name).__doc__
    for example in doctest.DocTestFinder().find(getattr(es, name), globs={}):
        assert not doctest.DocTestRunner().run(example).failed


def test_the_packages_help_names_everything_public_and_its_example_runs():
    assert [name for name in es.__all__ if not re.search(rf"\b{name}s?\b", es.__doc__)] == []
    (example,) = doctest.DocTestFinder(recurse=False).find(es, globs={})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed
