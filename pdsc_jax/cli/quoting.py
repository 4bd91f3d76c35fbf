"""A command as the user's shell needs it typed."""

import os
import re
import shlex
import sys
from collections.abc import Sequence


def command_line(words: Sequence[str]) -> str:
    if sys.platform != "win32" or "SHELL" in os.environ:  # Git Bash sets it
        return shlex.join(words)
    # cmd.exe sets PROMPT, and PowerShell does not.
    return " ".join(map(_for_cmd if "PROMPT" in os.environ else _for_powershell, words))


def _is_bare(word: str) -> bool:
    return bool(re.fullmatch(r"[\w+=./\\:*-]+", word))


def _for_cmd(word: str) -> str:
    """Backslashes are doubled only before a quote, and `%` is escaped outside the quotes."""
    if _is_bare(word):
        return word
    pieces = (re.sub(r'(\\*)("|$)', r"\1\1\2\2", piece) for piece in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)


def _for_powershell(word: str) -> str:
    return word if _is_bare(word) else "'" + re.sub("(['‘’])", r"\1\1", word) + "'"
