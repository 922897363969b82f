# Shows mypy the way to the top-level backends/, which installs as swdsl.backends.
from backends import FORMATS as FORMATS
from backends import chunks as chunks
from backends import format_of as format_of
from backends import write as write
