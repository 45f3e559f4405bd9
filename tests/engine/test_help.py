"""`help()` of the engine's public names serves by itself."""

import doctest
import inspect
import pydoc
import re

import pytest

import entroscale as es
from entroscale.engine.presets import AUTO, PRESETS
from entroscale.engine.settings import FIELDS

NAMES = [name for name in es.__all__ if es._MODULES[name].startswith("entroscale.engine.")]


@pytest.mark.parametrize("name", NAMES)
def test_each_has_an_example_that_runs_by_itself(name):
    examples = doctest.DocTestParser().get_doctest(getattr(es, name).__doc__, {}, name, None, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("name", ["Monitor", "analyze"])
def test_every_parameter_is_described(name):
    described = re.findall(r"^(\w+) : ", inspect.getdoc(getattr(es, name)), re.MULTILINE)
    assert described == list(inspect.signature(getattr(es, name)).parameters)


def test_the_help_of_settings_lists_every_setting_with_its_default_and_meaning():
    shown = pydoc.render_doc(es.Settings, renderer=pydoc.plaintext)
    words = " ".join(re.sub(r"(?m)^ \|", "", shown).split())
    for name, about in FIELDS.items():
        entry = f" {name} : {about.metavar or 'bool'}, default {getattr(es.Settings(), name)!r}"
        assert f"{entry} {about.help}" in words
    assert [name for name in (AUTO, *PRESETS) if f" {name}: " not in words] == []
