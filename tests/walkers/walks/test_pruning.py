"""Of a user's file, only what the function uses is run and kept."""

import pytest

from walkers.user_code.pruning import pruned
from walkers.user_code.source import WalkText

HEAD = "import numpy as np\nRATE = 0.5\nTABLE = np.zeros(3)\n"
FUNCTION = "def walk():\n    return RATE, TABLE.tolist(), np.pi\n"


def used(text):
    return pruned(WalkText(text, ((1, "mine.py", 1),)), "walk")


def value(text):
    exec(text, namespace := {"__name__": "mine"})
    return namespace["walk"]()


@pytest.mark.parametrize(
    "rest",
    [
        "if __name__ == '__main__':\n    print(walk(), 'SECRET')",
        "if '__main__' == __name__:\n    print(walk(), 'SECRET')\nelse:\n    RATE = 2",
        "TOKEN = 'SECRET'",
        "TOKEN = np.array(['SECRET'])",
        "# SECRET",
        "'''SECRET'''",
        "RATE = 0.7  # SECRET",
        "RATE = 0.7; TOKEN = 'SECRET'",
        "TOKEN = 'SECRET'; RATE = 0.7",
        "URL = f'SECRET?rate={RATE}'",
        "def main():\n    print(walk(), TABLE, 'SECRET')",
        "class Login:\n    key = 'SECRET'",
        "import json as SECRET\nSECRET.dumps(1)",
    ],
)
def test_what_the_function_does_not_use_is_dropped(rest):
    text = f"{HEAD}{FUNCTION}{rest}\n"
    assert "SECRET" not in used(text).text
    assert value(used(text).text) == value(text)


@pytest.mark.parametrize(
    "change",
    [
        "TABLE[0] = 1",
        "TABLE.fill(2)",
        "alias = TABLE\nalias[1] = 3",
        "for k in range(3):\n    TABLE[k] = k",
        "def fill():\n    TABLE[2] = 4\ndef prepare():\n    fill()\nignored = prepare()",
        "def choose():\n    global RATE\n    RATE = 9\nchoose()",
        "own = np.random.default_rng(1)\nskipped = own.random(5)\nTABLE = own.random(3)",
        "np.random.seed(1)\nskipped = np.random.random(5)\nTABLE = np.random.random(3)",
        "from math import *\nRATE = tau",
        "try:\n    from math import e as RATE\nexcept ImportError:\n    pass",
        "def noting(f):\n    TABLE[0] = 7\n@noting\ndef other():\n    pass",
        "if __name__ != '__main__':\n    RATE = 3",
    ],
)
def test_what_may_change_the_functions_data_stays(change):
    text = f"{HEAD}{FUNCTION}{change}\n"
    assert value(used(text).text) == value(text) != value(HEAD + FUNCTION)
    assert used(used(text).text).text == used(text).text


def test_a_message_names_the_line_of_the_file():
    source = used(f"'''About\nthis.'''\nUNUSED = 1\n{HEAD}\n\n\n\nOTHER = 2\n{FUNCTION}")
    last = len(source.text.splitlines())
    assert str(source.mistake(last, "no.")).startswith("mine.py, line 13: no.\n    return RATE")
