"""Collapse fails every limit, but a limit's own margin, or its surrogate, may not lead to it."""

import math
from dataclasses import replace

from sfem.reliability.adaptive.estimates import Estimate
from sfem.reliability.adaptive.tuning import NOTICED

_ADDED = "Pf includes the collapses that only the search for collapse has found."
_SURROGATE_ALONE = (
    "A linear surrogate chose these samples, and it cannot see a collapse. The search for collapse "
    "has no sound answer yet, so Pf may be higher."
)
_NOT_RULED_OUT = (
    "Collapse fails this limit too. The search for collapse has no sound answer yet, and leaves "
    "more of it possible than this interval allows, so Pf may be higher."
)


def with_collapse(limit: Estimate, collapse: Estimate | None) -> Estimate:
    """If the search for collapse found clearly more of it, that replaces the limit's own part.

    Otherwise a screened estimate's interval allows for all the collapse that there may be, and any
    other is in doubt for as long as more collapse than it allows is possible.
    """
    if limit.method == "count":  # plain samples miss no mode
        return limit
    (low, high), found = limit.interval, limit.pf or 0.0
    # Subset simulation does not say how much of its Pf is collapse, so all of it may be.
    own = found if limit.pf_collapse is None else limit.pf_collapse
    if collapse and collapse.pf and _exceeds(collapse, own + NOTICED * found, high):
        pf, rest = min(found - own + collapse.pf, 1.0), 1 - own / found if found else 0.0
        most = high if limit.pf_collapse is None else rest * high
        low, high = rest * low + collapse.interval[0], most + collapse.interval[1]
        return replace(
            limit,
            pf=pf,
            interval=(min(low, pf), min(high, 1.0)),
            cov=math.hypot((limit.cov or 0.0) * found, (collapse.cov or 0.0) * collapse.pf) / pf,
            pf_unknown=limit.pf_unknown + collapse.pf_unknown,
            notes=(*limit.notes, _ADDED) if found else (_ADDED,),
            doubts=tuple(dict.fromkeys(limit.doubts + collapse.doubts)),
        )
    if limit.method != "screened_sampling":
        doubted = collapse and collapse.doubts and collapse.interval[1] > high
        return replace(limit, doubts=(*limit.doubts, _NOT_RULED_OUT)) if doubted else limit
    if collapse is None or collapse.doubts:
        return replace(limit, doubts=(*limit.doubts, _SURROGATE_ALONE))
    return replace(limit, interval=(low, min(high + max(collapse.interval[1] - own, 0), 1.0)))


def _exceeds(collapse: Estimate, own: float, whole: float) -> bool:
    """Clearly more than the limit's `own` part, or likely more than its `whole` interval allows."""
    return collapse.interval[0] > own or (collapse.pf or 0.0) > whole
