import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

from sfem.analyses.forces.run import forces
from sfem.analyses.fragility.run import fragility, table_of
from sfem.analyses.monte_carlo.run import as_asked, run, sample
from sfem.analyses.outputs import finish, follow_up
from sfem.analyses.stability.run import stability
from sfem.analyses.sweep.quantities import READERS
from sfem.analyses.sweep.results import results
from sfem.analyses.sweep.variants import FOLDER, KIND, Variant, grid
from sfem.errors import InputError
from sfem.execution.clusters.choice import Workers, choose_cluster
from sfem.execution.session import Session
from sfem.files.text import printable, quoted
from sfem.rows import Result, Row
from sfem.runs.driver import drive
from sfem.runs.folder import MANIFEST, RunFolder, refuse_link
from sfem.runs.outputs import Results
from sfem.study import Study, require_study
from sfem.study.motions.hazard import site_hazard
from sfem.study.stored import drawn_again
from sfem.uncertainty.designs import AnyDesign, make_design
from sfem.uncertainty.joined import begins_with, extended, first_samples, tiles_of

# These analyses are made as their own commands make them, each with its checks and its report.
_WHOLE = {"stability": stability, "fragility": fragility}


def sweep(
    study: Study | Sequence[Study] | Mapping[str, Study],
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    of: str | Sequence[str] = "run",
    target_beta: float | None = None,
    client: Workers = None,
    workers: int | None = None,
    samples: int | None = None,
    engine: str | None = None,
    accuracy: float | None = None,
    progress: bool = True,
) -> Results:
    """Analyse each study with every combination in `vary`, such as {"dome.rise": [6.0, 8.0]}.

    `of` names the analyses. The figures are in `results.tables["sweep"]`, each variant's
    differences from the first in `results.tables["differences"]`, and the lightest that meets its
    targets in `results.summary["sweep"]`. The other arguments are those of `run`.
    """
    named, kinds = _named(study), _kinds(of)
    if out is None:
        raise InputError("Give the folder of the sweep as out.")
    if target_beta is not None and not (isinstance(target_beta, Real) and 0 <= target_beta <= 10):
        raise InputError(f"The target beta is {target_beta!r}. Give a number from 0 to 10.")
    if target_beta is not None and not {"run", "fragility"} & set(kinds):
        raise InputError("A target beta needs a probability. Add --of run or --of fragility.")
    if accuracy is not None and "run" not in kinds:
        raise InputError("--accuracy serves --of run only. Give more --samples instead.")
    out, variants = Path(out), grid({} if vary is None else vary, list(named))

    def study_of(variant: Variant) -> Study:
        try:
            changed = named[variant.study]
            changed = changed.replace(variant.changes) if variant.changes else changed
            _require_for(changed, kinds, target_beta)
        except InputError as error:
            raise InputError(f"With {variant.as_given}: {error}") from None
        if "run" in kinds:
            return as_asked(changed, out / variant.folder, samples, engine, accuracy)
        return changed.override(samples=samples, engine=engine)

    studies = {variant.folder: study_of(variant) for variant in variants}
    asked = {each.sampling.samples for each in studies.values()}
    first = named[variants[0].study].override(samples=min(asked), engine=engine)
    note = {
        "variants": [variant.changes for variant in variants],
        "studies": [variant.study for variant in variants],
        "of": kinds,
        "target_beta": target_beta,
    }
    with (
        Session(choose_cluster(client, workers)) as cluster,
        drive(first, out, KIND, client=cluster, progress=progress) as whole,
    ):
        whole.folder.write_note(KIND, note | {"finished": False})
        counted = f"{KIND}/{FOLDER}"  # a row for each finished variant, for `sfem status`
        whole.store.plan(counted, len(variants))
        counts = sample_counts(out) if len(asked) == 1 or accuracy else []
        for place, variant in enumerate(variants):
            if progress:
                title = f"Variant {place + 1} of {len(variants)}: {variant.name}"
                print(printable(title), file=sys.stderr)
            own, folder = studies[variant.folder], out / variant.folder
            own = replace(own, drawn=grown_alike(own, counts))
            refuse_link(folder.parent)
            refuse_link(folder)
            if "forces" in kinds:
                forces(own, folder)
            if "run" in kinds:
                unaudited = replace(own, analysis=replace(own.analysis, audit=0))
                with drive(unaudited, folder, "run", client=cluster, progress=progress) as driver:
                    sample(driver, len(variants) - place)
                    follow_up(driver, ("accuracy", "self_check"))
            for kind in (each for each in kinds if each in _WHOLE):
                _WHOLE[kind](own, folder, client=cluster, progress=progress)
            whole.store.add([Result(counted, place, None, Row())])
        # Of the runs, only that of the variant that decides is audited and has a report.
        if "run" in kinds and (deciding := results(whole.run).deciding):
            own = studies[folder_name := deciding.variant.folder]
            with drive(own, out / folder_name, "run", client=cluster, progress=progress) as driver:
                follow_up(driver, ("audit",))
            run(own, out / folder_name, client=cluster, progress=False)
        cluster.close()
        whole.folder.write_note(KIND, note)
        return finish(whole)


def _named(given: Study | Sequence[Study] | Mapping[str, Study]) -> dict[str, Study]:
    """A study that stands alone needs no name."""
    several = isinstance(given, list | tuple | Mapping) and len(given)
    studies: Any = given.values() if isinstance(given, Mapping) else given
    studies = list(studies) if several else [given]
    for each in studies:
        require_study(each, shaken=False)
    names = list(map(str, given)) if isinstance(given, Mapping) else [s.name for s in studies]
    if len(set(names)) < len(names):
        raise InputError('Two studies have one name. Name each: {"fixed": one, "isolated": other}.')
    return dict(zip(names if len(names) > 1 else [""], studies, strict=True))


def _kinds(of: str | Sequence[str]) -> list[str]:
    """The quickest first."""
    asked = [of] if isinstance(of, str) else list(of)
    for unknown in (each for each in asked or [""] if each not in READERS):
        raise InputError(f"--of {quoted(str(unknown))} is unknown. Give {' or '.join(READERS)}.")
    return [kind for kind in READERS if kind in asked]


def _require_for(study: Study, kinds: Sequence[str], target_beta: float | None) -> None:
    """So that no variant is refused after hours of work on the others."""
    require_study(study, shaken="fragility" in kinds)
    require_study(study, shaken="run" in kinds, or_static=True)
    if "run" in kinds and not study.dimension:
        raise InputError("nothing is random, so there is no probability.")
    if set(kinds) - {"run", "fragility"}:
        study.require_dome()
    if "fragility" in kinds:
        hazard = site_hazard(table_of(study), study.origin, study.encoding)
        if target_beta is not None and not hazard and "run" not in kinds:
            raise InputError("a target beta needs a hazard curve. Give [fragility] hazard.")


def sample_counts(out: Path) -> list[int]:
    """The counts through which the sweep's design has grown. Its largest variant has them all."""
    folders = [RunFolder(each.parent) for each in sorted((out / FOLDER).glob(f"*/{MANIFEST}"))]
    if not folders:
        return []
    largest = max(folders, key=lambda folder: folder.identity["sampling"]["samples"])
    tiles = tiles_of(drawn_again(largest.study))
    return sorted({tile.first_sample + tile.design.samples for tile in tiles})


def grown_alike(study: Study, counts: list[int]) -> AnyDesign:
    """The design that this variant would have, had it been in the sweep from the start."""
    sampling = study.sampling
    first, *later = [*counts, *[sampling.samples] * (sampling.samples > max(counts, default=0))]
    design: AnyDesign = make_design(sampling.method, first, study.dimension, sampling.seed)
    for count in later:
        fresh = make_design(sampling.method, count, study.dimension, sampling.seed)
        design = fresh if begins_with(fresh, design) else extended(design, count, study.dimension)
    return design if design.samples == sampling.samples else first_samples(design, sampling.samples)
