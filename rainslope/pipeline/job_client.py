"""Hands a step to the run's job server, or runs it in a new Python where there is none.

    python -I -S job_client.py STEP.py ARGUMENT...

This must start in a few milliseconds, so it imports only what is built into Python.
"""

import _socket
import marshal
import os
import sys

SERVER_VARIABLE = "RAINSLOPE_JOB_SERVER"
FOR_THE_REPORT = "-report"  # after the name of the server: that of another, for this one job


def _served(name: str) -> int | None:
    """The step's exit status, or None if the server is gone."""
    server = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    request = marshal.dumps((sys.argv[1:], os.getcwd(), dict(os.environ)))  # noqa: PTH109
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in range(3))
    try:
        server.connect(f"\0{name}")
        # Any user may take a name that has become free.
        owner = server.getsockopt(_socket.SOL_SOCKET, _socket.SO_PEERCRED, 12)[4:8]
        if int.from_bytes(owner, sys.byteorder) != os.geteuid():
            return None
        server.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        if not server.recv(1):  # the job says that it has begun
            return None
    except OSError:
        return None
    return (server.recv(1) or b"\x01")[0]


def main() -> None:
    name = os.environ.get(SERVER_VARIABLE)
    is_report = sys.argv[1].endswith("write_report.py")
    try:
        status = _served(name + FOR_THE_REPORT) if name and is_report else None
        status = _served(name) if name and status is None else status
    except KeyboardInterrupt:
        status = 130
    if status is None:
        # -P keeps the step's own folder off the import path.
        os.execv(sys.executable, [sys.executable, "-P", *sys.argv[1:]])
    sys.exit(status)


if __name__ == "__main__":
    main()
