"""The table of the kinds of problem."""

from app.planning.kind import Kind
from app.planning.matching.kind import KIND as MATCHING
from app.planning.mill.kind import KIND as MILL
from app.planning.promising.kind import KIND as PROMISING
from app.planning.scheduling.kind import KIND as SCHEDULING

KINDS: dict[str, Kind] = {kind.name: kind for kind in (MATCHING, SCHEDULING, PROMISING, MILL)}
