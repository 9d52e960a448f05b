"""Every refusal that ribforge makes."""


class RibforgeError(Exception):
    """Something was refused; the message names the place and the cause."""


class ExpressionError(RibforgeError):
    """An expression or a declaration cannot become a kernel."""


class ArgumentError(ExpressionError, TypeError, ValueError):
    """A kernel was called with arguments that it cannot take."""


class CompilerError(RibforgeError):
    """The C compiler is missing, or it failed."""


class CheckError(RibforgeError):
    """Generated code is stale, or disagrees with its derivation."""


class ModelError(RibforgeError):
    """A model cannot be read or solved."""


class MechanismError(ModelError):
    """The structure can move without straining, so no displacement exists."""
