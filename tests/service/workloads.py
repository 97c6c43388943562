"""Work for a checker. It imports little, since importing counts as part of a check."""

import os
import time


def endless(log, _caller):
    with log.open("a") as file:
        file.write(f"{os.getpid()}\n")
    time.sleep(3600)


def greedy(megabytes, _caller):
    return len(bytearray(megabytes * 2**20))


def wordy(megabytes, _caller):
    return bytes(megabytes * 2**20)


def pid(_caller):
    return os.getpid()
