"""OpenQuake's XML: <hazardCurves> for each measure, with a <hazardCurve> for each site."""

from functools import partial
from xml.etree import ElementTree

from sfem.errors import InputError
from sfem.hazard.curve import (
    Curve,
    Measure,
    Site,
    in_g,
    investigation_time,
    measure_named,
    number,
    position,
)


def read(text: str, path: str) -> list[Curve]:
    curves = []
    for group in parse(text, path).findall("hazardcurves"):
        about = group.attrib
        name, period = about.get("imt", ""), about.get("saperiod")
        measure = measure_named(f"{name}({period})" if period else name) if name else None
        fix = "Give <hazardCurves> its investigationTime."
        years = investigation_time(about.get("investigationtime"), path, fix)
        statistic = statistic_of(about)
        if measure and measure.name == "sa" and number(damping := about.get("sadamping", 5)) != 5:
            measure = Measure(f"sa at {damping}% damping")
        levels = words(group, "imls")
        for count, curve in enumerate(group.findall("hazardcurve"), start=1):
            points = partial(in_g, levels, words(curve, "poes"), f"{path}, curve {count}")
            curves.append(Curve("OpenQuake", site_of(curve), measure, points, years, statistic))
    if not curves:
        raise InputError(f"{path} is XML, but holds no <hazardCurves> of OpenQuake.")
    return curves


def parse(text: str, path: str) -> ElementTree.Element:
    """With its tags and attributes in lower case, and no namespaces."""
    if "<!ENTITY" in text:  # entities can expand without bound, and OpenQuake writes none
        raise InputError(f"{path} defines XML entities, so it is not OpenQuake's own export.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path} is truncated or damaged XML: {error}.") from None

    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].casefold()
        element.attrib = {key.casefold(): value for key, value in element.items()}
    return root


def statistic_of(about: dict[str, str]) -> str:
    if stated := "-".join(filter(None, map(about.get, ("statistics", "quantilevalue")))):
        return stated
    branch = " ".join(filter(None, map(about.get, ("sourcemodeltreepath", "gsimtreepath"))))
    return f"branch {branch}" if branch else ""


def site_of(element: ElementTree.Element) -> Site:
    where = words(element, "pos")
    return Site(position=position(*where[:2]) if len(where) > 1 else None)


def words(element: ElementTree.Element, tag: str) -> list[str]:
    return element.findtext(f".//{tag}", "").split()
