"""One sample of a dome under its load cases, in place of an earthquake.

A static demand is an entry of `STATIC_DEMANDS`, and the worst over the load cases. Only the
analyses that the study's limits need are made.
"""

from collections.abc import Collection
from itertools import chain

import numpy as np

from sfem import engines
from sfem.arrays import Floats
from sfem.errors import InputError
from sfem.rows import Row
from sfem.study import Study
from sfem.study.parts import CLAUSE_DEMANDS
from sfem.study.sample.design import Design

_LEAST_FACTOR = 1e-6  # of a structure that carries nothing


def limit_load(study: Study, u: Floats | None, only: Collection[str] | None) -> Row:
    """A path that has no limit counts with the highest load that it reached."""
    dome, analysis = study.require_dome(), study.analysis
    paths = {
        case.name: engines.limit_path(
            *dome.loaded(place, u, only=only), analysis.engine, 0, analysis.static_collapse
        )
        for place, case in enumerate(dome.cases)
    }
    factors = {name: float(path.factors[path.peak]) for name, path in paths.items()}
    worst = min(factors, key=factors.__getitem__)
    return Row(
        status="unconverged" if paths[worst].status == "unconverged" else "ok",
        load_ratio=1 / max(factors[worst], _LEAST_FACTOR),
        limit_factor=factors[worst],
        limit_case=worst,
    )


def elastic_checks(study: Study, u: Floats | None, only: Collection[str] | None) -> Row:
    """A structure that is unstable under any loading that counts has collapsed."""
    design = Design(study, study.require_dome().values(u, only))
    if design.checks.spectrum and not design.is_linear:
        raise InputError("A spectrum cannot be applied to a structure with bearings or dampers.")
    counted = [each for each in design.loadings if design.governs(each) or design.deflects(each)]
    most, deflection, place = 0.0, 0.0, {}
    single = {demand: 0.0 for demand in CLAUSE_DEMANDS if demand in study.static_demands}
    for found in chain(design.static(counted), design.earthquake()):
        if not (found.response and found.utilisation):
            lost = dict.fromkeys(("max_utilisation", "static_deflection", *single), np.nan)
            return Row(lost, status="collapsed", utilisation_case=found.name)
        ratios = np.nan_to_num(np.append(found.utilisation.ratio, found.link_ratios))
        if found.governs and ratios.max() > most:
            most, member = (
                float(ratios.max()),
                design.names[ratios.argmax()],
            )
            place = {"utilisation_case": found.name, "utilisation_member": member}
        for demand in single if found.governs else ():
            single[demand] = max(
                single[demand], found.utilisation.by_clause[CLAUSE_DEMANDS[demand]]
            )
        if found.deflects:
            deflection = max(deflection, float(np.abs(found.response.displacement[:, 2]).max()))
    return Row(single, max_utilisation=most, static_deflection=deflection, **place)


def static_row(study: Study, u: Floats | None, only: Collection[str] | None) -> Row:
    """It has the status of the first analysis that did not end as "ok"."""
    row = Row()
    needed = (
        limit_load if name == "load_ratio" else elastic_checks for name in study.static_demands
    )
    for analysis in dict.fromkeys(needed):
        found = analysis(study, u, only)
        row |= found if row.status == "ok" else found | {"status": row.status}
    return row
