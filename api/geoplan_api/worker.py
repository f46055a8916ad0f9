"""One run, in a process of its own, so that it neither slows the service nor can bring it down.

It is told its work as a line of JSON, and answers with such lines. It ends when the service does.
"""

import contextlib
import json
import os
import sys
import threading
from pathlib import Path

from geoplan.engine.runner import run
from geoplan.errors import InputError
from geoplan.outputs.folder import write_results
from geoplan_api.loading import as_a_stranger, load_folder
from geoplan_api.store.blobs import flush


def _end_with_the_service() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _say(**message: object) -> None:
    print(json.dumps(message), flush=True)


def main() -> None:
    """Run the study in `folder` into `out`."""
    told = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_the_service, daemon=True).start()
    with contextlib.suppress(AttributeError, OSError):
        os.nice(10)
    folder, out, lent = (
        Path(told["folder"]),
        Path(told["out"]),
        {key: Path(path) for key, path in told["lent"].items()},
    )
    try:
        study = load_folder(folder, lent)
        with as_a_stranger(folder, lent):
            results = run(
                study,
                workers=told["workers"],
                scheduler=told["scheduler"],
                progress=lambda done, total: _say(done=done, total=total),
            )
            write_results(results, out)
    except InputError as error:
        return _say(error=str(error))
    for path in (*out.rglob("*"), out):
        flush(path)
    _say(finished=True)


if __name__ == "__main__":
    main()
