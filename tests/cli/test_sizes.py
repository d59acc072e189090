"""Lists and texts of absurd size, and the length of the messages that refuse them."""

import pytest
import voxemi
from conftest import SMALL, summary

LONG = "µ" * 40_000
MEGABYTE = "x+" * 500_000 + "x"
OVER = 250_001
CASES = {
    "probe: there are over": lambda: SMALL + 1_000_000 * "[[probe]]\n",
    "membrane.region: there are over": lambda: SMALL + OVER * "[[membrane.region]]\n",
    "1: stimulus: there are over": lambda: f'"stimulus" = [{OVER * "{},"}]\n{SMALL}',
    "a.cell: there are over": lambda: f"a = {{ b = [1], c = {{}}, cell = [{OVER * '{},'}] }}",
    "stimulus.times: this list": lambda: SMALL + f"[[stimulus]]\ntimes = [{10_000_001 * '1,'}]",
    "output: this has over": lambda: SMALL + OVER * "a = 1\n",
    "a.a: this nests": lambda: SMALL + 500_000 * "a." + "a = 1",
    "b.b: this nests": lambda: SMALL + f"[{500_000 * 'b.'}b]",
    "output.fields: this nests": lambda: SMALL + "fields = " + 1_000_000 * "[",
    "over 4,000 characters": lambda: SMALL.replace("x + 2 * y", MEGABYTE),
    "title: this text has": lambda: SMALL.replace("A small", MEGABYTE),
    "name: this text has": lambda: SMALL.replace('name = "v"', f'name = "{MEGABYTE}"'),
    "is unknown; use one of": lambda: SMALL.replace('quantity = "v"', f'quantity = "{LONG}"'),
    "is not a number; write": lambda: SMALL.replace("2 S/m", 100_000 * "2 S"),
    "unknown key; use one of": lambda: SMALL + f'"{LONG}" = 1',
    "is not valid TOML": lambda: SMALL + f"a = {LONG}",
}


@pytest.mark.parametrize("words", CASES)
def test_an_absurd_case_gets_a_short_message(here, words):
    message = here.refusal(here.write(CASES[words]()))
    assert words in message and "small.toml:" in message and len(message) < 500


@pytest.mark.parametrize(
    "arguments",
    [
        ["--set", LONG],
        ["--set", f"time.end={LONG}"],
        ["--set", f"time.end=[{LONG}"],
        ["--set", 50_000 * "a." + "a=1"],
        ["--set", f"probe[{LONG}].name=a"],
        [f"--{LONG}"],
    ],
    ids=range(6),
)
def test_so_does_an_absurd_argument(here, arguments):
    assert len(here.call("run", here.write(), *arguments, status=2).stderr) < 600


def test_a_huge_file_is_not_read(here):
    with (here.folder / "stack.tif").open("wb") as file:
        file.truncate(300_000_000)
    assert "stack.tif: this has 300 MB" in here.refusal("stack.tif")


def test_python_refuses_a_setting_that_no_program_can_take(here):
    with pytest.raises(voxemi.InputError, match=r"membrane\.initial: this is over 128 KiB"):
        voxemi.run(here.folder / here.write(), here.folder / "out", {"membrane.initial": MEGABYTE})


def test_large_cases_run_and_texts_and_comments_are_not_counted(here):
    noise = 2000 * "[{a.a."
    probes = (f"[[probe]]\nname = '{n}\\'\nquantity = 'v'\nat = [1, 0, 2]\n" for n in range(5000))
    title = f'"""\\"""\n{noise}""""  # {noise}'
    case = SMALL.replace('"A small case, 2 µm across"', title) + "".join(probes)
    facts = summary(here.run(here.write(case)))
    assert len(facts["probes"]) == 5001 and noise in facts["title"]
