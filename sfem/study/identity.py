"""What makes two studies give the same samples, in terms that can name a difference."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sfem.model.dome import Dome
from sfem.model.function import UserModel
from sfem.model.protocol import Model
from sfem.study.parts import Analysis, Checks, GroundMotion, Sampling
from sfem.uncertainty.designs import AnyDesign
from sfem.uncertainty.distributions import Distribution


def identity(
    model: Model,
    ground_motions: Sequence[GroundMotion],
    sampling: Sampling,
    analysis: Analysis,
    design: AnyDesign,
) -> dict[str, Any]:
    dome, own = model.dome, model.user_model
    described = _dome(dome) if dome else _user_model(own) if own else {}
    described["ground_motions"] = {each.name: _ground_motion(each) for each in ground_motions}
    described["sampling"] = {
        "samples": sampling.samples,
        "seed": sampling.seed,
        "method": sampling.method,
        "design": design.fingerprint,
    }
    described["analysis"] = {
        "engine": analysis.engine,
        "substeps": "auto" if analysis.step else analysis.substeps,
        "collapse_deflection": analysis.collapse_deflection if ground_motions else None,
        "collapse_drift": analysis.collapse_drift if ground_motions else None,
    }
    for each in ground_motions if analysis.step else ():
        described["ground_motions"][each.name]["substeps"] = analysis.substeps_for(each.motion.dt)
    plain: dict[str, Any] = json.loads(json.dumps(described))
    return plain


def checks_identity(checks: Checks, dome: Dome) -> dict[str, Any]:
    described = {name: list(x) if isinstance(x, tuple) else x for name, x in vars(checks).items()}
    del described["time_histories"]
    if dome.named_curves is not None:
        described["named_curves"] = _digest(dome.named_curves)
    if target := checks.spectrum:
        described["spectrum"] = _digest(
            [*target.periods, *target.accelerations.flat, target.damping]
        )
    return described


def _ground_motion(each: GroundMotion) -> dict[str, Any]:
    described: dict[str, Any] = {
        "checksums": list(each.checksums),
        "dt": round(each.motion.dt, 12),
        "points": len(each.motion.acceleration),
        "acceleration": _digest(each.motion.acceleration),
        "scale": _distribution(each.scale) | {"shared": each.shared_scale},
    }
    if site := each.synthetic:
        described["synthetic"] = {
            "spectrum": _digest(site.amplitudes),
            "scatter": site.departure,
            "significant_duration": site.significant_duration,
            "duration": site.duration,
        }
    if each.wave:
        described["wave"] = vars(each.wave)
    return described


def _dome(dome: Dome) -> dict[str, Any]:
    lattice, damped = dome.lattice, any(item.kind == "damping" for item in dome.properties)
    described: dict[str, Any] = {
        "dome": {
            "kind": dome.kind,
            "sectors": dome.sectors,
            "rings": dome.rings,
            "joints": _digest(lattice.joints),
            "members": _digest(lattice.members),
            "supports": _digest(lattice.fixed),
            "apex": lattice.joint_name(lattice.apex),
            "elements": "auto" if dome.fineness else dome.elements,
            "damping_model": "modal" if dome.modal_damping and damped else "rayleigh",
            "damping_periods": dome.damping_periods,
            "roof_areas": None if dome.roof_areas is None else _digest(dome.roof_areas),
        },
        "outputs": {
            "joints": {lattice.joint_name(joint): joint for joint in dome.output_joints},
            "members": {lattice.member_name(member): member for member in dome.output_members},
        },
    }
    # These stand only where they are used, so that a study without them keeps its identity.
    details = vars(dome.detailing) | {"sprung": lattice.sprung, "plan_areas": dome.plan_areas}
    if len(lattice.links.ends):
        details["links"] = np.column_stack([lattice.links.ends, lattice.links.groups])
    details["support_axes"] = lattice.support_axes
    details["buckling_curves"] = dome.buckling_curves
    details["columns"] = dome.columns.storeys if dome.has_columns else None
    described["dome"] |= {name: _digest(each) for name, each in details.items() if each is not None}
    for place, case in enumerate(dome.load_cases):
        own = {name: getattr(case, name) for name in ("name", "weight", "half", "snow_as_mass")}
        own |= {"joint_loads": None, "number": place + 1}  # its snow is a property of that number
        own |= {name: _digest(each) for name, each in vars(case).items() if np.ndim(each)}
        own |= {"wind_blended": True} if case.wind_blended else {}
        described.setdefault("load_cases", {})[case.name] = own
    for each in dome.combinations:
        described.setdefault("combinations", {})[each.name] = vars(each)
    if given := dome.imperfection:
        offsets = _digest(given.offsets) if given.shape == "table" else None
        described["imperfection"] = vars(given) | {"offsets": offsets}
    for item in dome.properties:
        if item.kind == "bow" and not (item.distribution.mean or item.inputs):
            continue  # `buckling_curves` tells a straight member from one with the default bow
        described[item.key] = _distribution(item.distribution) | {
            "shared": item.shared,
            "correlation_length": item.correlation_length,
            "applies_to": _digest(item.items),
            "table_values": None if item.factors is None else _digest(item.factors),
        }
    return described


def _user_model(model: UserModel) -> dict[str, Any]:
    files = {name: hashlib.sha256(content).hexdigest() for name, content in model.files.items()}
    return {
        "model": {
            "function": f"{model.script}:{model.function}",
            "files": files,
            "constants": dict(model.constants),
        },
        "variables": {name: _distribution(value) for name, value in model.variables.items()},
        "order_of_variables": list(model.sizes),
        "demands": dict(model.demands),
    }


def _distribution(distribution: Distribution) -> dict[str, Any]:
    if not distribution.is_random:
        return {"mean": distribution.mean}
    return {
        "dist": distribution.family,
        "mean": distribution.mean,
        "sd": distribution.sd,
        "truncate": distribution.truncate,
    }


def _digest(values: ArrayLike) -> str:
    """Blind to the last bits, in which sines and square roots differ between machines."""
    # An irrational grid, since numbers typed in decimals fall on the edges of a decimal one.
    coarse = np.rint(np.asarray(values, dtype=float) * (np.pi * 1e6)) + 0.0
    return hashlib.sha256(coarse.astype("<f8").tobytes()).hexdigest()[:16]
