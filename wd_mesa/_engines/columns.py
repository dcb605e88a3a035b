"""The columns that every engine fills."""

import pyarrow as pa

from wd_mesa._base import OUTCOMES

_TYPES = {int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_TYPES |= {list[int]: pa.list_(pa.int64()), list[float]: pa.list_(pa.float64())}
OUTCOME_SCHEMA = pa.schema({name: _TYPES[kind] for name, kind in OUTCOMES.items()})
