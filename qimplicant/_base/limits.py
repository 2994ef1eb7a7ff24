"""The largest inputs that are accepted. docs/formats.md states them for users."""

MAX_FILE_BYTES = 1 << 29  # after decompression
MAX_VARIABLES = 20_000_000
MAX_GATES = 5_000_000
MAX_NESTING = 1_000_000
MAX_MODEL_FILES = 10_000
MAX_INCLUDE_DEPTH = 32
MAX_COMMON_CAUSES = 200_000
MAX_WORKBOOK_BYTES = 1 << 26  # unpacked
MAX_WORKBOOK_CELLS = 5_000_000
MAX_QUBO_VARIABLES = 20_000_000
