"""Take the words of a .wcsp file one at a time, and its long lists of tuples in blocks."""

import re
from collections.abc import Container, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from adcop.errors import InputError
from adcop.formats.stated import parse_integer, quoted
from adcop.model.problem import EXACT_LIMIT, INFINITY

FORBIDDEN = -1  # In a block, this stands for a cost of top or more.
MAX_DIGITS = 80
BLOCK_WORDS = 2**15
FEW_WORDS = 30  # Fewer are quicker to read without NumPy.
Block = NDArray[np.int64]

_WORD = re.compile(r"\S+")
_NO_NUMBER = re.compile(r"[^\s0-9+-]\S*")


class Words:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0

    def word(self) -> str:
        if not (found := _WORD.search(self.text, self.at)):
            return ""
        self.at = found.end()
        return found[0]

    def integer(self, what: str, least: float = 0, below: float = INFINITY) -> int:
        if not (word := self.word()):
            raise InputError(f"ends where {what} should stand")
        if len(word) > MAX_DIGITS and word[1:].isdigit():
            raise InputError(f"{quoted(word)} passes the limit of {MAX_DIGITS} digits")
        number = parse_integer(word)
        if not least <= number < below:
            raise InputError(f"{quoted(word)} cannot be {what}")
        return number

    def choice(self, keyword: str, choices: Sequence[str]) -> str:
        if (word := self.word()) not in choices:
            raise InputError(f"{keyword} takes {' or '.join(choices)}, not {quoted(word)}")
        return word

    def require_known(self, keywords: Container[str]) -> None:
        """Look ahead for a word that no function can take."""
        for found in _NO_NUMBER.finditer(self.text, self.at):
            if found[0] not in keywords:
                line = self.text.count("\n", 0, found.start()) + 1
                raise InputError(
                    f"line {line:,} has {quoted(found[0][:100])}, which is neither a whole number "
                    "nor a keyword that is read"
                )

    def tuples(self, shape: Sequence[int], count: int, top: int) -> Iterator[Block]:
        """Yield blocks, in which each row has the values of a tuple and then its cost."""
        most = BLOCK_WORDS // (len(shape) + 1) + 1
        for done in range(0, count, most):
            rows = min(most, count - done)
            block = self._plain_block(shape, rows, top)
            if block is None:
                block = np.array([self._row(shape, top) for _ in range(rows)], np.int64)
            yield block

    def _row(self, shape: Sequence[int], top: int) -> list[int]:
        values = [self.integer("a value of its variable", 0, size) for size in shape]
        cost = self.integer("a cost")
        # A cost that is cut down here is refused later, as too large to sum exactly.
        return [*values, FORBIDDEN if cost >= top else min(cost, EXACT_LIMIT)]

    def _plain_block(self, shape: Sequence[int], rows: int, top: int) -> Block | None:
        """Read rows at once, unless they hold anything odd, which `_row` then reads or names."""
        word_count = rows * (len(shape) + 1)
        if word_count < FEW_WORDS:
            return None
        for letters_a_word in (4, 16, 64):
            piece = self.text[self.at : self.at + word_count * letters_a_word]
            is_last = self.at + len(piece) == len(self.text)
            letters = np.frombuffer((piece + " " if is_last else piece).encode(), np.uint8)
            is_digit = letters - ord("0") < 10
            edges = np.flatnonzero(is_digit[1:] != is_digit[:-1])[: 2 * word_count] + 1
            if len(edges) == 2 * word_count:
                break
        else:
            return None
        starts, ends = edges[::2], edges[1::2]
        used, lengths = letters[: ends[-1] + 1], ends - starts
        if used.tobytes().translate(None, b"0123456789 \t\n") or lengths.max() > 19:
            return None
        numbers = (letters[starts] - ord("0")).astype(np.uint64)
        for place in range(1, lengths.max()):
            at = np.flatnonzero(lengths > place)
            numbers[at] *= 10
            numbers[at] += letters[starts[at] + place] - ord("0")
        table = numbers.reshape(rows, -1)
        if (table[:, :-1] >= np.array(shape, np.uint64)).any():
            return None
        block = np.minimum(table, EXACT_LIMIT).astype(np.int64)
        block[table[:, -1] >= np.uint64(min(top, 10**19)), -1] = FORBIDDEN
        self.at += int(ends[-1])
        return block
