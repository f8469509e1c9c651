"""The one reader behind every command. It streams, and names the flag that settles any doubt.

bytes -> text.py -> rows.py -> layout.py -> cells.py -> numbers.py -> columns.py
"""

from dpcdf.reading.columns import read_counts, read_histogram, read_values
from dpcdf.reading.options import Listener, Options

__all__ = ["Listener", "Options", "read_counts", "read_histogram", "read_values"]
