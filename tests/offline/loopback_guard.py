"""Importing this refuses every socket and name look-up beyond loopback."""

import ipaddress
import sys

#: Kept so that a test fails even if the code under test swallows the error.
attempts = []


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    if host in (None, "", "localhost"):
        return True
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def refuse_other_hosts(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        address = arguments[1]
        host = address[0] if isinstance(address, tuple) else None  # else a Unix socket's path
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not is_loopback(host):
        attempts.append(host)
        raise RuntimeError(f"tests must stay on loopback, but one tried to reach {host!r}")


sys.addaudithook(refuse_other_hosts)
