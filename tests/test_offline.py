"""The guard that keeps tests off the network. Its events are announced, and no socket is opened."""

import subprocess
import sys

import loopback_guard as guard
import pytest


@pytest.mark.parametrize(
    "event",
    [("socket.connect", None, ("192.0.2.1", 80)), ("socket.getaddrinfo", "host.invalid", 443)],
)
def test_other_hosts_are_refused_here_and_in_child_processes(event):
    with pytest.raises(RuntimeError, match="loopback"):
        sys.audit(*event)
    assert guard.attempts.pop() in ("192.0.2.1", "host.invalid")
    code = f"import sys; sys.audit(*{event!r})"
    child = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "must stay on loopback" in child.stderr


@pytest.mark.parametrize("address", [("127.0.0.1", 80), ("::1", 80, 0, 0), "a/unix/socket"])
def test_loopback_is_allowed(address):
    sys.audit("socket.connect", None, address)
    assert not guard.attempts
