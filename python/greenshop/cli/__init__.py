"""The command line: arguments and printing only."""

from __future__ import annotations

import io
import sys

from greenshop.errors import InputError


def main() -> None:
    from greenshop.cli.commands import app
    from greenshop.cli.options import with_lists_joined

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a label's characters
    try:
        app(with_lists_joined(sys.argv[1:]), prog_name="greenshop")
    except (InputError, MemoryError) as error:
        faults = error.faults if isinstance(error, InputError) else ("There is not enough memory for this instance.",)
        print(*faults, sep="\n", file=sys.stderr)
        if "--json" in sys.argv:
            import json

            print(json.dumps({"errors": faults}))
        sys.exit(2)
