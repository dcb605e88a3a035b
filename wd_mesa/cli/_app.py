"""`wd-mesa app`: the model in the browser."""

import argparse
import contextlib
import socket
import threading
import webbrowser

from wd_mesa._base import InputError
from wd_mesa.cli._commands import PORT
from wd_mesa.cli._group import load_networks, network_reading

_LOOPBACK = "127.0.0.1"


def main(args: argparse.Namespace) -> None:
    """Serve the page until interrupted."""
    with _listener(None if args.port is None else PORT.parse(args.port)) as listener:
        from wd_mesa.app import Offer, Tab, check_assets, serve

        check_assets()
        (network,) = load_networks(args, [args.network])
        offer = Offer.with_own(args.strategy, network, network_reading(args))
        Tab(offer)  # a class or network that can't start a run is refused here, not in the page
        address = f"http://{_LOOPBACK}:{listener.getsockname()[1]}"
        print(f"The app is at {address} (Ctrl-C stops it)", flush=True)
        if not args.no_open:  # a browser in the terminal would block
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            serve(offer, listener)


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, PORT.default if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        cause = str(error.strerror).partition(" (")[0].lower()
        raise InputError(f"Can't listen on port {port}: {cause}. Choose another --port.") from None
