"""Waits on a condition, so that a busy machine makes a test slower and never wrong."""

import time


def wait_for(what, condition, seconds=120, interval=0.1):
    """The first true value of `condition()`. Until then it may also fail an assertion."""
    deadline = time.monotonic() + seconds
    while True:
        failure = None
        try:
            if value := condition():
                return value
        except AssertionError as error:
            failure = error
        if time.monotonic() > deadline:
            raise AssertionError(f"Waited {seconds} s for {what}. {failure or ''}") from failure
        time.sleep(interval)
