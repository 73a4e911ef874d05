"""Going on in a folder that has rows: with its own design, and with more samples or records."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from sfem.errors import InputError
from sfem.runs.basis import SAMPLED, Bases, Basis
from sfem.runs.folder import RunFolder, earlier_folder
from sfem.study import Study
from sfem.study.stored import drawn_again, from_stored
from sfem.uncertainty.designs import AnyDesign
from sfem.uncertainty.joined import begins_with, extended


def continued(study: Study, out: Path, kind: str) -> tuple[Study, dict[str, Any], Bases]:
    """The study with the design that it has in this folder, which may hold more samples than are
    asked for; the identity that the folder must have for its rows to serve, which is the study's
    own less what has been added; and what each analysis will then rest on."""
    basis = Basis.of(study)
    folder = earlier_folder(out)
    if folder is None or not folder.study:
        return replace(study, drawn=study.design), study.identity(), Bases().with_basis(kind, basis)
    _require_demands(study, folder)
    design, inputs_kept = _design(folder, study)
    bases, held = _bases(folder), design.samples
    if study.dimension and _same_draws(study, design):
        if kind in SAMPLED and basis.samples < (done := bases.answered(kind)):
            raise InputError(
                f"{out} is a run of {done:,} samples, and {basis.samples:,} are asked for. "
                f"Give --samples {done} or more to go on in it, or choose another folder."
            )
        study = study.override(samples=max(basis.samples, held))
    samples = study.sampling.samples
    if inputs_kept and samples >= held and _same_draws(study, design):
        grown = (samples, study.dimension) != (held, design.dimension)
        own = grown and begins_with(study.design, design)
        drawn = study.design if own else extended(design, samples, study.dimension)
        study = replace(study, drawn=drawn)
        expected = study.identity()
        expected["sampling"] |= {"samples": held, "design": design.fingerprint}
    else:
        expected = study.identity()
    records = folder.identity.get("ground_motions", {})
    if records and records.keys() <= expected["ground_motions"].keys():
        expected["ground_motions"] = {name: expected["ground_motions"][name] for name in records}
    return study, expected, bases.with_basis(kind, basis.after(bases.of_kind.get(kind)))


def _bases(folder: RunFolder) -> Bases:
    """The analyses in a folder of format 1 rest on the study that it holds."""
    if folder.bases.of_kind:
        return folder.bases
    try:
        basis = Basis.of(from_stored(folder.study, folder.arrays()))
    except InputError:
        return folder.bases
    store = folder.store
    whole = all(store.size(group) >= count for group, count in store.planned.items())
    basis = replace(basis, stage="checked" if whole else "begun")
    return Bases(basis.inputs, dict.fromkeys(folder.analyses, basis))


def _require_demands(study: Study, folder: RunFolder) -> None:
    """Earlier releases did not record every demand of damage. The first row of each group tells."""
    named = [name for name in study.demands if name in study.model.damage]
    for group in folder.store.groups() if named else ():
        for row in folder.store.read((group, i) for i in folder.store.indices(group, "ok")[:1]):
            if "max_deflection" in row and (lacks := [name for name in named if name not in row]):
                raise InputError(
                    f"{folder.path} holds samples from a release that did not record {lacks[0]}, "
                    "which a limit names. Choose another folder."
                )


def _same_draws(study: Study, design: AnyDesign) -> bool:
    return (study.sampling.method, study.sampling.seed) == (design.method, design.seed)


def _design(folder: RunFolder, study: Study) -> tuple[AnyDesign, bool]:
    """The folder's design, and whether the study has its inputs in the same places."""
    try:
        earlier = from_stored(folder.study, folder.arrays())
    except InputError:
        # The arrays are lost, as after a crash while they were written. The fingerprint in the
        # folder's identity shows whether today's libraries draw them as they were.
        design = drawn_again(folder.study)
        return design, study.dimension >= design.dimension
    starts = {kind: part.start for kind, part in study.variables.items()}
    kept = all(starts.get(kind) == part.start for kind, part in earlier.variables.items())
    if (
        not kept
        and earlier.model.sizes == study.model.sizes
        and earlier.dimension < study.dimension
    ):
        raise InputError(
            f"{folder.path} cannot take this study: a ground motion's random scale would move the "
            "inputs of the samples that it holds. Give a fixed scale, or choose another folder."
        )
    return earlier.design, kept and study.dimension >= earlier.dimension
