"""The largest model that is read. Each limit is far above real models, and is listed in docs/limits.md."""

FILE_BYTES = 1_000_000
EXPRESSION_CHARACTERS = 10_000
NAME_CHARACTERS = 100
NESTING = 60  # operations inside operations, with named expressions written out
VALUES = 20_000  # keys and list items in a file
TABLE_NESTING = 16
OPERATIONS = 20_000  # in one expression, with named expressions written out
ARGUMENTS = 100  # of one Max, Min or Piecewise
CASES = 256  # combinations of Piecewise branches in one comparison
DIGITS = 2_000  # in the numerator or denominator of a number
EXPONENT = 100_000
STEPS = 10**9
ENTRIES = {"parameters": 200, "state": 200, "noise": 500, "constants": 2_000, "let": 2_000}
SECONDS = 30  # to build all the expressions
