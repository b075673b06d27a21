"""A `physiosynth` command for check.py that has its libraries imported already.

Importing PyTorch, Lightning and MLflow takes most of a tiny stage's time, and the pipelines have
144 such stages. So this server imports them once, and forks a new process for each command.
`python preloaded.py FOLDER` writes the command into FOLDER, and serves it until it is stopped.
"""

import json
import os
import sys
import traceback
from importlib import import_module
from pathlib import Path
from shlex import quote
from socketserver import ForkingMixIn, StreamRequestHandler, UnixStreamServer

# physiosynth.tracking comes first, as it turns MLflow's telemetry off.
LIBRARIES = ["physiosynth.tracking", "mlflow.pyfunc", "mlflow.store.tracking.sqlalchemy_store"]
LIBRARIES += ["pytorch_lightning", "numba", "matplotlib.figure", "scipy.signal", "sklearn.ensemble"]
COMMAND = """#!/bin/sh
exec {python} -S -c '
import json, os, socket, sys
server = socket.socket(socket.AF_UNIX)
server.connect(sys.argv[1])
server.sendall(json.dumps([os.getcwd(), sys.argv[2:]]).encode() + b"\\n")
sys.exit(int(server.recv(8) or 1))' {address} "$@"
"""


class _Command(StreamRequestHandler):
    def handle(self) -> None:
        from physiosynth.cli import main

        folder, arguments = json.loads(self.rfile.readline())
        os.chdir(folder)
        sys.argv, status = ["physiosynth", *arguments], 0
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
        except Exception:
            traceback.print_exc()
            status = 1
        sys.stdout.flush()
        self.wfile.write(str(status).encode())


class _Server(ForkingMixIn, UnixStreamServer):
    pass


if __name__ == "__main__":
    command = Path(sys.argv[1], "physiosynth")
    with _Server(f"{command}.socket", _Command) as server:
        for library in LIBRARIES:
            import_module(library)
        paths = {"python": quote(sys.executable), "address": quote(f"{command}.socket")}
        (script := command.with_suffix(".sh")).write_text(COMMAND.format(**paths))
        script.chmod(0o755)
        script.rename(command)
        server.serve_forever()
