"""The `quatrain` command line: `demo`, `view`, `render`, `info` and `convert`.

entry      `main`: runs a command, and turns errors into a message and an exit status
arguments  the argparse parser
commands   the commands, apart from `convert`
convert    the `convert` command, which edits clips and saves the model
loading    loading the files that a command names
report     the data of `quatrain info`, which is also its JSON
summary    that data as text
"""

from .entry import main

__all__ = ["main"]
