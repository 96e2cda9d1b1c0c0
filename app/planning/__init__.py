"""Planning as a library: a problem in, a result out, with no web, database or environment.

The names exported here are kept from release to release. The modules below are not.
"""

from app.planning.library import check, example, explain, solve
from app.planning.schema.faults import InvalidInput

__all__ = ["InvalidInput", "check", "example", "explain", "solve"]
