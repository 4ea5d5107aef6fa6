import logging
import signal
import socket
import sys
import threading
from argparse import ArgumentParser, Namespace
from contextlib import suppress

from daemon.cli.arguments import add_influx, add_json
from daemon.views.output import print_json

HOST, USUAL_PORT = "127.0.0.1", 8400


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--once", action="store_true", help="exit at the end; otherwise the page stays up")
    add_influx(parser)
    add_json(parser)


def run(args: Namespace) -> int:
    from daemon.demo.commentary import Commentary
    from daemon.demo.show import example, stage
    from daemon.river.mirror import influx_from_url

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.getLogger().setLevel(logging.ERROR)  # the operators' mail shows the same
    influx = influx_from_url(args.influx) if args.influx else None
    site, record = example()
    commentary = Commentary(site, sys.stderr if args.json else sys.stdout)
    with stage(site, record, f"{HOST}:{_port()}", influx) as show:
        commentary.say("Tangjiashan, 2008, fast-forwarded over MQTT. No message leaves this machine.")
        commentary.say("Its floods are the quick estimates; `lakewarden replay` routes them.")
        commentary.say(f"Status page: {show.url}\n")
        show.river.mirror.fill()  # a mistyped address fails now, not at the end
        history = show.play(record, commentary)
        show.river.mirror.fill()
        if args.json:
            print_json(history, site.zone)
            sys.stdout.flush()
        else:
            commentary.say(f"\n{history.in_words(site)}")
        if not args.once:
            with suppress(KeyboardInterrupt):
                commentary.say(f"\nThe status page stays at {show.url} until you press Ctrl-C.")
                threading.Event().wait()
    return 0


def _port() -> int:
    try:
        socket.create_server((HOST, USUAL_PORT)).close()
    except OSError:
        return 0  # any free one
    return USUAL_PORT
