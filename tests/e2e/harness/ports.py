"""Loopback ports that no other run of this suite will pick."""

import random
import socket

# Below the range that the kernel gives to outgoing connections.
CANDIDATES = range(11000, 16000)

_reservations = {}


def free_port():
    """A port that stays ours until this process ends, also while its server is down."""
    for port in random.SystemRandom().sample(CANDIDATES, 500):
        reservation = socket.socket(socket.AF_UNIX)
        try:
            reservation.bind(f"\0saml-pep-port-{port}")
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            reservation.close()
            continue
        _reservations[port] = reservation
        return port
    raise RuntimeError("no free port on loopback")


def release(port):
    _reservations.pop(port).close()


def is_ours(port):
    return port in _reservations


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
