"""Rerun's web viewer and the relay that feeds it, on loopback."""

import contextlib
import ctypes
import functools
import importlib.util
import os
import re
import signal
import socket
import subprocess
import tempfile
import threading
import time
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from ecoplatoon.errors import RunError

HOST = "127.0.0.1"
PR_SET_PDEATHSIG = 1
PATIENCE = 20.0  # s
HISTORY = "8MiB"  # Kept for a browser that comes late, which has to work through it all.
# Rerun's only switch for analytics that leaves the user's own configuration alone.
NO_ANALYTICS = {"CI": "1"}
# Rerun's page links to Google's fonts, and a content policy does not stop a `preconnect`.
OUTSIDE_LINK = re.compile(rb'<link\b[^>]*\bhref="https?://[^>]*>')


class RerunServer:
    """Make it in a thread that lasts, because Linux ends the relay with that thread."""

    def __init__(self) -> None:
        try:
            with contextlib.ExitStack() as stack:
                relay_port, viewer_port = _start_rerun(stack)
                handler = functools.partial(_Page, relay_port, viewer_port)
                front = stack.enter_context(ThreadingHTTPServer((HOST, 0), handler))
                threading.Thread(target=front.serve_forever, args=(0.1,), daemon=True).start()
                stack.callback(front.shutdown)
                self._running = stack.pop_all()
        except OSError as error:
            raise RunError(f"The live view's server could not start: {error}") from error
        self.address = f"rerun+http://{HOST}:{relay_port}/relay"
        options = {"url": self.address, "analytics": "off", "persist": 0, "theme": "dark"}
        self.page = f"http://{HOST}:{front.server_port}/?{urlencode(options)}&hide_welcome_screen"

    def close(self) -> None:
        self._running.close()


def _program() -> Path:
    """The binary itself. The `rerun` script runs it as a child, which would outlive a kill."""
    spec = importlib.util.find_spec("rerun_cli")
    if spec is None or spec.origin is None:
        raise FileNotFoundError("rerun-sdk is not installed")
    return Path(spec.origin).with_name("rerun")


def _start_rerun(stack: contextlib.ExitStack) -> tuple[int, int]:
    """Returns the ports of the relay and of the viewer's files, once both answer."""
    with socket.create_server((HOST, 0)) as one, socket.create_server((HOST, 0)) as other:
        ports = one.getsockname()[1], other.getsockname()[1]
    command = [str(_program()), "--serve-web", "--bind", HOST, "--server-memory-limit", HISTORY]
    command += ["--port", str(ports[0]), "--web-viewer-port", str(ports[1])]
    prctl = ctypes.CDLL(None).prctl
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            command,
            env=os.environ | NO_ANALYTICS | {"RUST_LOG": "error", "NO_COLOR": "1"},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            # In a session of its own it does not hear Ctrl-C; and it ends if this is killed.
            start_new_session=True,
            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL),
        )
        stack.callback(child.wait)
        stack.callback(child.kill)  # It has nothing to save.
        deadline = time.monotonic() + PATIENCE
        while not all(map(_answers, ports)):
            if child.poll() is not None:
                log.seek(0)
                said = " ".join(log.read().decode(errors="replace").split())[-500:]
                raise ChildProcessError(f"rerun ended with exit code {child.returncode}. {said}")
            if time.monotonic() > deadline:
                raise TimeoutError(f"rerun did not answer within {PATIENCE:g} s")
            time.sleep(0.05)
    return ports


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        probe.settimeout(1.0)
        return probe.connect_ex((HOST, port)) == 0


class _Page(BaseHTTPRequestHandler):
    """Passes on the viewer's files, and tells the browser to let them reach only the relay."""

    def __init__(self, relay_port: int, viewer_port: int, *request: Any) -> None:
        self._viewer_port = viewer_port
        self._policy = (
            "default-src 'self' 'unsafe-inline' 'wasm-unsafe-eval' blob: data: "
            f"http://{HOST}:{relay_port}"
        )
        with contextlib.suppress(ConnectionError):  # The tab was closed.
            super().__init__(*request)

    def do_GET(self) -> None:
        viewer = HTTPConnection(HOST, self._viewer_port, timeout=PATIENCE)
        try:
            viewer.request("GET", self.path)
            answer = viewer.getresponse()
            body = answer.read()
        except (OSError, HTTPException, UnicodeError):
            self.send_error(502, "Rerun does not answer")
            return
        finally:
            viewer.close()
        kind = answer.getheader("Content-Type", "application/octet-stream")
        if kind.startswith("text/html"):
            body = OUTSIDE_LINK.sub(b"", body)
        self.send_response(answer.status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", self._policy)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal belongs to the run."""
