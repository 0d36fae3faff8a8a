"""The command line: arguments and printing only."""

from __future__ import annotations

import gc
import io
import logging
import sys

from greenshop.core.errors import InputError

# A large workbook is millions of objects, and by default a third of the time goes to looking them over.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> None:
    from greenshop.cli import printing
    from greenshop.cli.commands import app
    from greenshop.cli.options import with_lists_joined

    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    logging.getLogger("greenshop").addHandler(printing.MOVES)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a label's characters
    try:
        app(with_lists_joined(sys.argv[1:]), prog_name="greenshop")
    except (InputError, MemoryError) as error:
        faults = error.faults if isinstance(error, InputError) else ("There is not enough memory for this instance.",)
        printing.faults(faults)
        if "--json" in sys.argv:
            import json

            print(json.dumps({"errors": faults}))
        sys.exit(2)
