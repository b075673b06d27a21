"""MLflow's server, for the user who starts it alone.

MLflow asks for no login, and every user of a computer can reach its loopback ports. So a request
must come from one of this user's own processes, which Linux can tell, or bring a random key.
"""

import ipaddress
import os
import secrets
import shlex
import socket
import sys
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import uvicorn
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse

from physiosynth.errors import InputError
from physiosynth.io.atomic import atomic
from physiosynth.tracking import store
from physiosynth.tracking.links import experiments_link

_LOOPBACK = "127.0.0.1"
_CONNECTIONS = Path("/proc/net/tcp")
_ESTABLISHED = "01"  # the owner of a connection that is closing reads as root
_REFUSAL = "These runs are private. Open the address that `physiosynth ui` printed, with its key."


def _is_own_process(client: tuple[str, int], server: tuple[str, int]) -> bool:
    if sys.platform != "linux" or not _CONNECTIONS.exists():
        return False
    ends = [
        f"{int.from_bytes(socket.inet_aton(host), sys.byteorder):08X}:{port:04X}"
        for host, port in (client, server)
    ]
    rows = (line.split() for line in _CONNECTIONS.read_text().splitlines())
    return any(row[1:4] == [*ends, _ESTABLISHED] and int(row[7]) == os.geteuid() for row in rows)


def guarded(app: Any, key: str) -> Any:
    """Wrap an ASGI app. The key comes in the address, then as a cookie, or as a bearer token."""

    async def guard(scope: Any, receive: Any, send: Any) -> None:
        request, cookie = HTTPConnection(scope), f"physiosynth-{scope['server'][1]}"

        def is_key(text: str) -> bool:
            return secrets.compare_digest(text.encode(errors="replace"), key.encode())

        async def send_with_cookie(message: Any) -> None:
            if message["type"] == "http.response.start":
                value = f"{cookie}={key}; Path=/; HttpOnly; SameSite=Strict".encode()
                message["headers"] = [*message.get("headers", []), (b"set-cookie", value)]
            await send(message)

        if is_key(request.query_params.get("key", "")):
            await app(scope, receive, send_with_cookie)
        elif (
            is_key(request.cookies.get(cookie, ""))
            or is_key(request.headers.get("authorization", "").removeprefix("Bearer "))
            or _is_own_process(scope["client"], scope["server"])
        ):
            await app(scope, receive, send)
        else:
            await PlainTextResponse(_REFUSAL, 403)(scope, receive, send)

    return guard


def _certificate(host: str) -> tuple[bytes, bytes]:
    """Make a self-signed certificate for `host`, and its private key."""
    try:
        address: x509.GeneralName = x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        address = x509.DNSName(host)
    secret, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, pem = x509.Name.from_rfc4514_string("CN=physiosynth"), serialization.Encoding.PEM
    valid = now - timedelta(days=1), now + timedelta(days=365)
    draft = x509.CertificateBuilder(
        name, name, secret.public_key(), x509.random_serial_number(), *valid
    ).add_extension(x509.SubjectAlternativeName([address]), critical=False)
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return draft.sign(secret, hashes.SHA256()).public_bytes(pem), secret.private_bytes(pem, *plain)


def _open_to_jobs(host: str, root: str, key: str) -> dict[str, Any]:
    """Write what jobs on other machines need, for this user alone. Return uvicorn's TLS options."""
    folder = store.folder() / "server"
    variables = {
        "MLFLOW_TRACKING_URI": root,
        "MLFLOW_TRACKING_TOKEN": key,
        "MLFLOW_TRACKING_SERVER_CERT_PATH": str(folder / "certificate"),
    }
    script = "".join(f"export {name}={shlex.quote(value)}\n" for name, value in variables.items())
    contents = [script.encode(), *_certificate(host)]
    with atomic(folder) as scratch:
        scratch.mkdir(0o700)
        for name, content in zip(("env", "certificate", "secret"), contents, strict=True):
            (scratch / name).touch(0o600)
            (scratch / name).write_bytes(content)
    os.environ["MLFLOW_SERVER_ALLOWED_HOSTS"] = f"{host},{host}:*"
    os.environ["MLFLOW_SERVER_CORS_ALLOWED_ORIGINS"] = root
    print(f"Before you start jobs, run: . {shlex.quote(str(folder / 'env'))}")
    return {"ssl_certfile": folder / "certificate", "ssl_keyfile": folder / "secret"}


def _mlflow_app(uri: str) -> Any:
    """Configure MLflow's app as `mlflow server` does for its workers."""
    from mlflow.server import constants

    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    os.environ[constants.BACKEND_STORE_URI_ENV_VAR] = uri
    os.environ[constants.ARTIFACT_ROOT_ENV_VAR] = (store.folder() / "artifacts").as_uri()
    # A store that `mlflow server` made has its files there.
    os.environ[constants.SERVE_ARTIFACTS_ENV_VAR] = "true"
    os.environ[constants.ARTIFACTS_DESTINATION_ENV_VAR] = "./mlartifacts"
    with warnings.catch_warnings(action="ignore"):  # of MLflow's own use of Starlette
        from mlflow.server.fastapi_app import create_fastapi_app

    return create_fastapi_app()


def serve(port: int, host: str | None = None) -> None:
    """Serve the store until interrupted: on loopback, or with encryption under the name `host`."""
    if os.environ.get("MLFLOW_TRACKING_URI", "").startswith(("http:", "https:")):
        if not host:
            raise InputError("MLFLOW_TRACKING_URI names a server; open that address in a browser")
        del os.environ["MLFLOW_TRACKING_URI"]  # it is left from this server's last start
    host = host and host.lower()
    try:
        listener = socket.create_server((host or _LOOPBACK, port))
    except (OSError, OverflowError, TypeError) as error:
        raise InputError(
            f"cannot listen on {host or _LOOPBACK}:{port} ({error}); check --port and --host"
        ) from error
    with listener:
        with store.open_client() as client:
            store.close_abandoned(client)
        key, port = secrets.token_urlsafe(32), listener.getsockname()[1]
        root = f"https://{host}:{port}" if host else f"http://{_LOOPBACK}:{port}"
        config = uvicorn.Config(
            **_open_to_jobs(host, root, key) if host else {},
            app=guarded(_mlflow_app(client.tracking_uri), key),
            proxy_headers=False,  # with which a request could claim to be another connection
            lifespan="off",
            ws="none",
            log_level="warning",
        )
        # Another user may be able to read the log of a server that runs in the background.
        shown = "" if host and not sys.stdout.isatty() else f"?key={key}"
        print(f"Open {experiments_link(f'{root}/{shown}')}", flush=True)
        uvicorn.Server(config).run([listener])
