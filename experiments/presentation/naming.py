"""The names of figures and tables, which their files and their LaTeX labels bear."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from experiments.names import MOST_BYTES, folded, marked

_NOT_IN_LABELS = re.compile(r"[^A-Za-z0-9_.-]")


class Subject(NamedTuple):
    sweep: str
    metric: str
    form: str  # An ending, such as that of a ratio.

    @property
    def usual_name(self) -> str:
        stem = "traffic" if self.metric == "traffic_bytes" else re.sub(r"[^\w.-]", "_", self.metric)
        return f"{self.sweep}_{stem}{self.form}"


def distinct_names(subjects: Iterable[Subject], users: Collection[str]) -> dict[Subject, str]:
    """Of subjects whose usual names are alike, the plainest keeps its own. Others get a digest.

    `users` has the metrics that are the user's own.
    """

    def oddness(subject: Subject) -> tuple[object, ...]:
        text = subject.sweep + subject.metric
        signs = sum(not (sign.islower() or sign.isdigit() or sign == "_") for sign in text)
        return subject.form, subject.metric in users, signs, subject

    names, taken = {}, set()
    for subject in sorted(subjects, key=oddness):
        name = subject.usual_name
        key = folded(name)
        is_long = len(name.encode(errors="replace")) > MOST_BYTES
        names[subject] = marked(name, tuple(subject)) if key in taken or is_long else name
        taken.add(key)
    return names


def labels_by_name(names: Mapping[Subject, str]) -> dict[str, str]:
    """Labels heed case, so one takes its file's digest only if its usual name is another's too."""
    counts = Counter(subject.usual_name for subject in names)
    stems = {name: s.usual_name if counts[s.usual_name] == 1 else name for s, name in names.items()}
    labels = distinct_labels(stems.values())
    return {name: labels[stem] for name, stem in stems.items()}


def distinct_labels(names: Collection[str]) -> dict[str, str]:
    """A character that a label cannot have becomes a hyphen, unless two labels would be alike."""
    short = {name: _NOT_IN_LABELS.sub("-", name) for name in names}
    counts = Counter(short.values())
    return {name: label if counts[label] == 1 else _in_codes(name) for name, label in short.items()}


def label_of_file(stem: str) -> str:
    """The other files are unknown, so only an ASCII sign becomes a hyphen."""
    return _in_codes(_NOT_IN_LABELS.sub(lambda sign: "-" if sign[0].isascii() else sign[0], stem))


def _in_codes(name: str) -> str:
    """Spell each character that a label cannot have by its code, as +0416."""
    return _NOT_IN_LABELS.sub(
        lambda sign: "+" + sign[0].encode("utf-16-be", "surrogatepass").hex("+", 2).upper(), name
    )
