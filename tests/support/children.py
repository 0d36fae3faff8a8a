"""Functions for a child process, which must be able to import them."""

import os


def tell_of_standard_input(argument, send, stop):
    send(os.path.samestat(os.fstat(0), os.stat(os.devnull)))
