"""A pytest plugin that lets every child process hear signals, however the tests were started.

A shell starts a background job with SIGINT and SIGQUIT ignored, and nohup does so with SIGHUP. A child
inherits an ignored signal, but not a handler. So a handler that does nothing takes its place.
"""

import signal


def pytest_configure():
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
