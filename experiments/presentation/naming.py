"""The names of figures and tables, which their files and their LaTeX labels bear."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from experiments.names import MOST_BYTES, folded, marked, with_hyphens


class Subject(NamedTuple):
    sweep: str
    metric: str
    form: str  # An ending, such as that of a ratio.

    @property
    def usual_name(self) -> str:
        stem = "traffic" if self.metric == "traffic_bytes" else "".join(map(_plain, self.metric))
        return f"{self.sweep}_{stem}{self.form}"


def _plain(sign: str) -> str:
    """An accent, or an Indic vowel, is no letter but belongs to a word."""
    return sign if sign.isalnum() or sign in ".-" or f"a{sign}".isidentifier() else "_"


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
        key = folded(with_hyphens(name))
        is_long = len(name.encode(errors="replace")) > MOST_BYTES
        names[subject] = marked(name, tuple(subject)) if key in taken or is_long else name
        taken.add(key)
    return names
