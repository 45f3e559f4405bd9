"""What `help` says of `compare`, its result and its errors."""

import doctest
import inspect
import re

import pytest

import entroscale as es
from tests.study.recordings import compare, two_cohorts


@pytest.mark.parametrize("name", ["compare", "InputError"])
def test_the_examples_hold(name):
    outcome = doctest.testmod(inspect.getmodule(getattr(es, name)))
    assert outcome.attempted
    assert not outcome.failed


def test_every_parameter_is_described():
    for name in inspect.signature(es.compare).parameters:
        assert f" {name}: " in es.compare.__doc__


def test_every_column_is_described(tmp_path):
    for table in vars(compare(two_cohorts(tmp_path))).values():
        for column in table.columns:
            stem = re.sub(r"_(holm|low|high)$", "", re.sub(r"_\d+$", "_N", column))
            assert f"`{re.sub('_b$', '_a', stem)}`" in es.Comparison.__doc__
