"""The limits of the model language. They keep reading any document quick."""

DOCUMENT_BYTES = 2_000_000
DOCUMENT_VALUES = 250_000  # scalars, lists and mappings, with YAML aliases written out
DOCUMENT_DEPTH = 32

COMPARTMENTS = 500
PARAMETERS = 5_000
DEFINITIONS = 2_000
FLOWS = 5_000
EVENTS = 200
SCHEDULE_POINTS = 10_000
NAME_LENGTH = 64

EXPRESSION_LENGTH = 20_000  # characters
EXPRESSION_DEPTH = 40  # as written, and with definitions expanded
EXPRESSION_SIZE = 10_000  # names and numbers, with definitions expanded
MODEL_SIZE = 100_000  # the same, over all expressions of a model

LARGEST_NUMBER = 1e100  # and its inverse is the smallest, 0 apart
NUMBER_DIGITS = 400  # of the numerator and denominator of an exact constant
LARGEST_EXPONENT = 100
