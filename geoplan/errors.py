"""The one exception that means "the input is wrong", as against a fault of ours."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(Exception):
    """Bad input. The message names the file, the row or key, and the cure."""

    @classmethod
    def listing(cls, problems: Sequence[str], cure: str = "") -> "InputError":
        """One error that lists every problem, a line each."""
        lines = list(problems)
        if len(lines) > 1:
            lines = [f"{len(lines)} problems:", *(f"  {line}" for line in lines)]
        return cls("\n".join([*lines, cure]).rstrip())


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to an unknown one."""
    nearest = get_close_matches(word.lower(), sorted(known), n=1, cutoff=0)
    return f'The nearest known one is "{nearest[0]}".' if nearest else ""
