"""`wd-mesa app`: the model in the browser."""

import argparse
import contextlib
import socket
import threading
import webbrowser

from wd_mesa._errors import InputError
from wd_mesa._parameters import NETWORK, whole_number

_LOOPBACK = "127.0.0.1"
_PORT = whole_number("port", 8765, "the port to listen on; 0 takes any free one", 0, 65535)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("--port", help=f"{_PORT.meaning} (default {_PORT.default}, if it is free)")
    parser.add_argument("--no-open", action="store_true", help="don't open a browser")
    parser.add_argument(
        "--strategy",
        metavar="FILE.py:CLASS",
        action="append",
        default=[],
        help="offer your own agent class among the strategies; may be repeated",
    )
    parser.add_argument("--network", help=f"offer your own network: {NETWORK.allowed}")


def main(args: argparse.Namespace) -> None:
    """Serve the page until interrupted."""
    with _listener(None if args.port is None else _PORT.parse(args.port)) as listener:
        from wd_mesa.app._offer import Offer
        from wd_mesa.app._server import serve
        from wd_mesa.app._tab import Tab

        offer = Offer.with_own(args.strategy, args.network)
        Tab(offer)  # a class or network that can't start a run is refused here, not in the page
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        print(f"The app is at {address} (Ctrl-C stops it)", flush=True)
        if not args.no_open:  # a browser in the terminal would block
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            serve(offer, listener)


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, _PORT.default if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        cause = str(error.strerror).partition(" (")[0].lower()
        raise InputError(f"Can't listen on port {port}: {cause}. Choose another --port.") from None
