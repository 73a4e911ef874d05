"""From the keys of a study file to a `Study`."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfem.errors import InputError
from sfem.files.text import printable, quoted
from sfem.model.dome import LINK_COUNTS, MEMBER_COUNTS, Dome
from sfem.model.protocol import Model
from sfem.study.dome.reading import read_dome
from sfem.study.function import read_user_model
from sfem.study.keys.defaults import defaults_of
from sfem.study.keys.parsing import parse
from sfem.study.keys.schema import AUDITED, AnalysisKeys, CheckKeys, StudyKeys
from sfem.study.keys.source import Source, entry_key, suggest
from sfem.study.keys.values import length
from sfem.study.motions.reading import read_fragility, read_ground_motions
from sfem.study.motions.spectra import read_spectrum
from sfem.study.parts import (
    CLAUSE_DEMANDS,
    MOST_SUBSTEPS,
    STATIC_DEMANDS,
    Analysis,
    Checks,
    GroundMotion,
    Limit,
    Loss,
    Sampling,
)
from sfem.study.step import default_step
from sfem.study.study import Study
from sfem.uncertainty.designs import MAX_SOBOL_DIMENSION

_FLAT_ROOF_PARTS = 50  # of its span: the sag at which a roof with no rise has collapsed
_STATIC = {**STATIC_DEMANDS, "limit_factor": ""}
_OF_A_DOME = (
    *("members", "groups", "joints", "supports", "damping", "outputs"),
    *("imperfection", "load_cases", "combinations", "checks", "stability"),
)


def resolve(document: Mapping[str, Any], text: str, source: Source) -> Study:
    """`text` says the same as `document`, and is only kept."""
    keys = parse(document, source)
    source = replace(source, disk=replace(source.disk, encoding=keys.encoding), keys=keys)
    drawn = keys.sampling
    sampling = Sampling(drawn.samples, drawn.seed, drawn.truncate or None, drawn.method)
    model = _model(keys, source)
    static = [bool(keys.dome) and each.demand in _STATIC for each in keys.limits]
    if keys.ground_motions and any(static):
        cause = "this comes from the load cases, so it needs a study with no [[ground_motions]]."
        raise source.error(f"{entry_key('limits', static.index(True))} demand", cause)
    for each, limit in source.entries("limits"):
        if model.dome and not model.dome.cases and each.demand in ("limit_factor", "load_ratio"):
            raise limit.error("demand", "a temperature has no limit load.")
        if keys.dome and each.demand in CLAUSE_DEMANDS and keys.checks.code != "EN 1993-1-1":
            raise limit.error("demand", "this is of EN 1993-1-1.")
    if not keys.ground_motions and (keys.fragility or (keys.dome and not all(static))):
        raise source.error("[[ground_motions]]", "the study needs at least one, with its files.")
    analysis = _analysis(keys.analysis, model.dome, source.within("[analysis]"))
    analysis = replace(analysis, **keys.stability.model_dump())
    motions = read_ground_motions(model, source)
    study = Study(
        name=keys.name or _default_name(source.path),
        model=model,
        sampling=sampling,
        analysis=analysis,
        limits=_limits(model, analysis, source),
        ground_motions=motions,
        checks=_checks(keys.checks, motions, source),
        fragility=read_fragility(keys.fragility, model, source) if keys.fragility else None,
        losses=tuple(Loss(name, each.what, each.accepted) for name, each in keys.losses.items()),
        text=text,
        defaults=defaults_of(keys),
    )
    if sampling.method == "sobol" and study.dimension > MAX_SOBOL_DIMENSION:
        raise source.error(
            "[sampling] method",
            f'"sobol" serves up to {MAX_SOBOL_DIMENSION:,} random inputs, and this study has '
            f'{study.dimension:,}. Use "lhs".',
        )
    if keys.dome and keys.analysis.substeps is None:
        with source.at("[analysis] step"):
            study = _with_step(study, keys.analysis.step)
    if not study.dimension:
        sampling = replace(sampling, samples=1)
    return replace(study, sampling=sampling, warnings=tuple(dict.fromkeys(source.warnings)))


def _default_name(path: Path) -> str:
    return (path.stem == "study" and Path(os.path.abspath(path)).parent.name) or path.stem


def _model(keys: StudyKeys, source: Source) -> Model:
    def refuse(tables: Iterable[str], cause: str) -> None:
        for table in tables:
            if table in keys.model_fields_set:
                raise source.error(f"[{table}]", cause)

    if keys.dome:
        refuse(("model", "variables", "demands"), "this is for a model of your own, not a [dome].")
        return read_dome(keys.dome, source)
    if keys.model:
        refuse(_OF_A_DOME, "this is for a [dome] only.")
        return read_user_model(keys.model, source)
    raise source.error("[dome]", "a study needs this table, or [model].")


def _analysis(keys: AnalysisKeys, model: Dome | None, source: Source) -> Analysis:
    if keys.max_analyses and not keys.accuracy:
        raise source.error("max_analyses", "this limits a search, so give accuracy too.")
    search: dict[str, Any] = {"accuracy": keys.accuracy, "max_analyses": keys.max_analyses}
    if model is None:
        others = keys.model_fields_set - {"time_limit", *search}
        source.forbid(keys, others, "this is for a [dome] only.")
        return Analysis("function", time_limit=keys.time_limit, **search)
    if keys.step is not None and keys.substeps is not None:
        raise source.error("step", "substeps sets the step too. Give one of the two.")
    with source.at("collapse_deflection"):
        if model.rise or "collapse_deflection" in keys.model_fields_set:
            collapse = length(keys.collapse_deflection, model.lengths)
        else:
            collapse = (model.span or model.lattice.extent) / _FLAT_ROOF_PARTS
        if collapse <= 0:
            raise InputError(f"must be above 0, not {collapse:g}.")
    if collapse > model.lattice.extent:
        source.warn("collapse_deflection", "this is larger than the dome. Is it in m?")
    return Analysis(
        keys.engine,
        substeps=keys.substeps or 1,
        audit=AUDITED if keys.audit == "full" else keys.audit,
        full_audit=keys.audit == "full",
        time_limit=keys.time_limit,
        collapse_deflection=collapse,
        collapse_drift=keys.collapse_drift if keys.collapse_drift and model.has_columns else None,
        self_check=keys.self_check,
        stop_early=keys.stop_early,
        **search,
    )


def _checks(keys: CheckKeys, motions: Iterable[GroundMotion], source: Source) -> Checks:
    """Without a spectrum of its own, it takes the first that a ground motion has."""
    spectrum = next((each.target for each in motions if each.target), None)
    if keys.spectrum:
        spectrum = read_spectrum(keys.spectrum, source.within("[checks]"))
    if not spectrum and "behaviour_factor" in keys.model_fields_set:
        raise source.error("[checks] behaviour_factor", "this has no use without a spectrum.")
    given: dict[str, Any] = {k: tuple(x) if isinstance(x, list) else x for k, x in keys}
    return replace(Checks(**given), spectrum=spectrum)


def _with_step(study: Study, given: float | str | None) -> Study:
    dome = study.require_dome()
    longest = max((each.motion.dt for each in study.ground_motions), default=0.0)
    if not longest:
        step = 1.0  # no time history takes it
    elif given is None:
        step = default_step(dome)
    elif isinstance(given, str):
        step = length(given, {"period": dome.period})
    elif (step := given) < longest / MOST_SUBSTEPS:
        raise InputError(f"give at least {longest / MOST_SUBSTEPS:g} s. Or give substeps instead.")
    analysis = replace(study.analysis, step=step)
    return replace(study, analysis=replace(analysis, substeps=analysis.substeps_for(longest) or 1))


def _limits(model: Model, analysis: Analysis, study: Source) -> tuple[Limit, ...]:
    limits: list[Limit] = []
    demands = {**model.demands, **model.damage, **(_STATIC if model.dome else {})}
    for keys, source in study.entries("limits"):
        given = keys.threshold
        if keys.demand == "max_drift" and keys.demand not in demands:
            cause = "the dome has no columns. Name their groups in [dome] columns."
            raise source.error("demand", cause)
        if keys.demand not in demands:
            cause = f"{quoted(keys.demand)} is no demand. {suggest(keys.demand, demands)}"
            raise source.error("demand", cause)
        unit = demands[keys.demand]
        with source.at("threshold"):
            threshold = length(given, model.lengths if unit == "m" else {})
            if model.dome and keys.demand in MEMBER_COUNTS + LINK_COUNTS:
                if threshold < 0:
                    raise InputError("give the most members that are allowed: 0 or more.")
            elif model.dome and threshold <= 0:
                raise InputError("a dome's demands are peaks without sign, so give one above 0.")
        if model.dome and keys.demand == "max_strain" and threshold > 0.25:
            source.warn("threshold", f"this is a strain of {threshold:.0%}. 1% is 0.01.")
        dome = model.dome
        if dome and keys.demand == "broken_members" and not dome.may_lose_members:
            cause = "with fracture = false no member breaks, so only collapses count as failures."
            source.warn("demand", cause)
        collapse = analysis.collapse_deflection
        if collapse and keys.demand.endswith("deflection") and threshold > collapse:
            source.warn(
                "threshold",
                f"{threshold:g} m lies beyond collapse, at {collapse:g} m, so only collapses "
                "count as failures. Is it in m?",
            )
        label = "".join(given.lower().split()) if isinstance(given, str) else f"{given:g} {unit}"
        demand = keys.demand
        if model.dome and demand == "limit_factor":  # it fails below, as no other demand does
            label = f"limit factor below {threshold:g}"
            demand, threshold = "load_ratio", 1 / threshold
        name = _limit_name(keys.name, limits, source)
        limits.append(Limit(demand, threshold, name or label.strip(), keys.target_beta, name))
    return tuple(dict.fromkeys(limits))


def _limit_name(given: str | None, earlier: Iterable[Limit], source: Source) -> str:
    name = " ".join(printable(given or "").split())
    if name.casefold() == "collapse":
        cause = "sfem finds collapse by itself, under that name. Give this limit another."
        raise source.error("name", cause)
    if name and name in (each.name for each in earlier):
        raise source.error("name", f"{quoted(name)} is taken. Give each its own name.")
    return name
