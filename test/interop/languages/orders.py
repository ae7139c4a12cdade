"""Fails in four ways, three times each, with other values every time."""

import contextlib
import json

from telemetry import log, tracer


class OrderUnreadable(Exception):
    pass


def parse_order(customer):
    try:
        json.loads("{" + customer)
    except ValueError as error:
        raise OrderUnreadable(f"the order of {customer} is unreadable") from error


def find_price(customer):
    return {}[customer]


def log_and_raise(customer):
    try:
        parse_order(customer)
    except OrderUnreadable:
        log.exception("could not import an order")
        raise


def gather(customer):
    raise ExceptionGroup("the batch failed", [TimeoutError(customer), ValueError(customer)])


for number, customer in enumerate(["alice", "bob", "carol"]):
    for step in (log_and_raise, find_price, gather):
        with contextlib.suppress(Exception), tracer.start_as_current_span(step.__name__):
            step(customer)
    log.error("payment %d was declined", number)
