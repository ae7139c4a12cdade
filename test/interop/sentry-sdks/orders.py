"""Reports errors with Sentry's Python SDK, which reads SENTRY_DSN."""

import json
import logging

import sentry_sdk
from sentry_sdk.integrations.logging import LoggingIntegration

sentry_sdk.init(
    release="2.0.0",
    environment="production",
    integrations=[LoggingIntegration(event_level=logging.ERROR)],
)
sentry_sdk.set_user({"id": 42})
sentry_sdk.set_tag("tenant", "acme")


class OrderUnreadable(Exception):
    pass


def parse_order(customer):
    login = {"db_passphrase": "-".join(["correct", "horse", "battery"])}
    try:
        return json.loads("{"), login
    except ValueError as error:
        raise OrderUnreadable(f"the order of {customer} is unreadable") from error


def run_batch():
    raise ExceptionGroup("the batch failed", [TimeoutError("too slow"), ValueError("too odd")])


for customer in ["ada", "bob", "carol"]:
    logging.warning("serving %s", customer)
    for work in [lambda: parse_order(customer), run_batch]:
        try:
            work()
        except Exception:
            sentry_sdk.capture_exception()
    logging.error("the payment of %s was declined", customer)

sentry_sdk.flush(60)
