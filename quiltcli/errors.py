"""The errors that quilt raises on purpose. Each message is ready to show to a user."""


class QuiltError(Exception):
    """A job failed: a bad file, a lost worker, too little memory."""


class OptionError(QuiltError, ValueError):
    """A setting is out of range, or does not fit the pictures it was given with."""
