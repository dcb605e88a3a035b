"""One group, saved in every way at once, must read the same or be refused with the flag to pass."""

import csv
import io
import random

import pytest

from wd_mesa import InputError
from wd_mesa.profiles import read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

TITLES = ["My group", "Survey, wave 2", "Poll 2024", "Town hall; 3 May, 2024", "# made by hand"]
NAMES = [["Zoë", "Bob"], ["Ann Lee", "Bo Wu"], ["Lee, Ann", "Wu; Bo"], ["Person ", "Person "]]
SCALES = [range(11), range(-3, 4), [i / 20 for i in range(21)], [i / 2 for i in range(-9, 9)]]


def saved_at_random(rng):
    """A file's bytes, the opinions in it, and whether it has a header."""
    opinions = rng.choices(rng.choice(SCALES), k=rng.choice([3, 5, 40]))
    layout = rng.choice([["opinion"], ["name", "opinion"], ["opinion", "name", "note"]])
    delimiter = rng.choice(",;\t|") if len(layout) > 1 else ";"
    decimal, names, has_header = rng.choice(".,"), rng.choice(NAMES), rng.random() < 0.7
    rows = [[rng.choice([c, c.upper(), f" {c} "]) for c in layout]] if has_header else []
    for place, opinion in enumerate(opinions):
        cells = {
            "name": f"{names[place % 2]}{place}",
            "opinion": f"{opinion:g}".replace(".", decimal),
            "note": rng.choice(["", "late", "yes, sure"]),
        }
        rows.append([cells[column] for column in layout])
    for _ in range(rng.choice([0, 0, 2])):
        rows.insert(rng.randrange(len(rows) + 1), rng.choice([[], [""] * len(layout)]))
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    if has_header and rng.random() < 0.5:
        title = rng.choice(TITLES)
        if rng.random() < 0.5:
            writer.writerow([title] + [""] * (len(layout) - 1))
        else:
            text.write(title + ending)
        text.write(ending * rng.randrange(2))
    writer.writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
    return text.getvalue().encode(encoding), opinions, has_header


@pytest.mark.parametrize("names_the_column", [False, True])
def test_no_way_of_saving_changes_the_opinions(names_the_column):
    rng, refusals = random.Random(6), []
    for _ in range(1000):
        data, opinions, has_header = saved_at_random(rng)
        try:
            profile = read_profile(data, "opinion" if names_the_column and has_header else None)
        except InputError as error:
            refusals.append(str(error))
            continue
        assert profile.opinions.tolist() == opinions, data
        assert profile.rows.tolist() == list(range(1, len(opinions) + 1)), data
    assert all("--" in message for message in refusals)
    assert len(refusals) < 30


def test_damaged_files_never_crash():
    rng, read = random.Random(7), 0
    for _ in range(1500):
        data = bytearray(saved_at_random(rng)[0][: rng.randrange(1, 120)])
        for _ in range(rng.randrange(5)):
            data.insert(rng.randrange(len(data)), rng.choice(b"\"',;\t \n#.-0e[]\x00\xff"))
        try:
            profile = read_profile(bytes(data), rng.choice([None, None, "opinion", 2]))
        except InputError:
            continue
        assert len(profile.opinions) == len(profile.rows) >= 2
        read += 1
    assert read > 50
