"""What the library raises, beside ValueError for a bad argument."""


class StabilityError(Exception):
    """No trustworthy factor of safety. The message gives the cause."""


class PluginError(StabilityError):
    """A method could not be loaded, raised, or returned nonsense. The message names it."""
