"""Blocks, as one HTML file that needs nothing else, and the figures as files beside it."""

import base64
import gzip
import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

from sfem.files.text import printable
from sfem.files.writing import write_file
from sfem.report.blocks import Block, Plot, Section, Table
from sfem.report.drawing import draw_all
from sfem.report.scene import Scene, for_script
from sfem.report.snapshot import snapshot
from sfem.report.words import RIGHT_TO_LEFT, counted

FIGURES = "figures"
_EXTENSIONS = ("png", "pdf", "csv")
_ASSETS = files("sfem.report") / "assets"
_PIXELS_TO_AN_INCH = 108
_PRINTED_WIDTH = 112  # characters that fit across a table on A4 paper, gaps included
_LONG_CELL = 24  # characters: a longer cell wraps


class _Image(NamedTuple):
    data: str  # a PNG in base64
    width: int  # pixels
    file: str  # relative to the page and without its extension; empty if it is on the page only
    key: Sequence[str]


def write_page(
    path: Path, title: str, subtitle: str, sections: Sequence[Section], *, figures: bool = True
) -> list[str]:
    """Returns the figures' files, relative to the page and without their extensions."""
    pictures = list(_pictures(sections))
    script = _script() if any(isinstance(picture, Scene) for picture in pictures) else ""
    images = _images(pictures, path.parent if figures else None)
    page = _template("page.html", images).render(
        title=title,
        subtitle=subtitle,
        sections=sections,
        css=_asset("page.css"),
        script=script,
        # The page's policy lets this one script run, and no other.
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_file(path, page.encode("utf-8", "replace"))
    return [image.file for image in images.values() if image.file]


def as_html(title: str, blocks: Iterable[Block]) -> str:
    """For a notebook's cell. It has no style sheet or script, and so suits any notebook."""
    cell = [Section(title, [block for block in blocks if not isinstance(block, Scene)])]
    return str(_template("blocks.html", _images(list(_pictures(cell)), None)).module.show(cell, 4))


def write_view(path: Path, title: str, scene: Scene, *blocks: Block) -> None:
    """A page that holds one 3D view and any `blocks`, with no other file beside it."""
    lattice = scene.lattice
    sizes = (
        f"{counted(len(lattice.joints), 'joint')}, {counted(len(lattice.members), 'member')} and "
        f"{counted(int(lattice.supported.sum()), 'support')}."
    )
    write_page(path, title, sizes, [Section("", [scene, *blocks])], figures=False)


def remove_figures(folder: Path, figures: Iterable[str]) -> None:
    """Figures of an earlier page would pass for this one's."""
    for figure in figures:
        if re.fullmatch(f"{FIGURES}/[a-z0-9_-]+", figure):
            for extension in _EXTENSIONS:
                with suppress(OSError):
                    (folder / f"{figure}.{extension}").unlink()


def _template(name: str, images: Mapping[int, _Image]) -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(isolated=_isolated, prose=_prose)
    environment.globals.update(
        kind=lambda block: type(block).__name__,
        image=lambda picture: images[id(picture)],
        for_script=for_script,
        parts=_parts,
        style=_style,
    )
    return environment.get_template(name)


def _isolated(text: str) -> Any:
    """A right-to-left name would otherwise turn the numbers and signs around it too."""
    from markupsafe import Markup, escape

    return Markup(RIGHT_TO_LEFT.sub(r"<bdi>\g<0></bdi>", escape(printable(text, keep="\n"))))


def _prose(text: str) -> Any:
    """Sentences are shared with the terminal, where a command stands between backticks."""
    from markupsafe import Markup

    return Markup(re.sub(r"`((?:sfem |--)[ -_a-~]+)`", r"<code>\1</code>", str(_isolated(text))))


def _images(pictures: Sequence[Plot | Scene], folder: Path | None) -> dict[int, _Image]:
    """By the `id` of the picture. With a folder, each is also saved there."""
    plots = [snapshot(picture) if isinstance(picture, Scene) else picture for picture in pictures]
    images, taken = {}, set[str]()
    files = draw_all(plots, saved=bool(folder))
    for picture, plot, drawn in zip(pictures, plots, files, strict=True):
        file = f"{FIGURES}/{_file_stem(plot.name, taken)}" if folder else ""
        if folder:
            for extension in _EXTENSIONS:
                write_file(folder / f"{file}.{extension}", getattr(drawn, extension))
        data = base64.b64encode(drawn.small_png).decode()
        images[id(picture)] = _Image(
            data, round(plot.size[0] * _PIXELS_TO_AN_INCH), file, drawn.key
        )
    return images


def _asset(name: str) -> str:
    return _ASSETS.joinpath(name).read_text(encoding="utf-8")


def _script() -> str:
    """Every page is a copy of three.js, so every page carries its licence."""
    licence = f"/* three.js\n\n{_asset('three.LICENSE')}*/\n"
    library = gzip.decompress(_ASSETS.joinpath("three.min.js.gz").read_bytes()).decode()
    return licence + library + _asset("view.js")


def _pictures(blocks: Sequence[Block]) -> Iterator[Plot | Scene]:
    for block in blocks:
        if isinstance(block, Plot | Scene):
            yield block
        elif isinstance(block, Section):
            yield from _pictures(block.blocks)


def _parts(table: Table) -> Iterator[list[int]]:
    """A heading or a long cell wraps, so a column needs less room than its longest text."""
    widths = [
        3 + min(_LONG_CELL - 8, max(len(word) for cell in cells for word in cell.split() or [""]))
        for cells in zip(table.headings, *table.rows, strict=True)
    ]
    return table.parts(widths, _PRINTED_WIDTH)


def _style(table: Table, column: int, row: Sequence[str]) -> str:
    size = len(row[column])
    kinds = {"number": column >= table.labels, "long": size > _LONG_CELL, "brief": size < 9}
    return " ".join(kind for kind, applies in kinds.items() if applies)


def _file_stem(name: str, taken: set[str]) -> str:
    """Safe on every file system, those that ignore case included."""
    base = re.sub(r"[^a-z0-9_]+", "-", name.lower())[:80].strip("-") or "figure"
    stem, copy = base, 1
    while stem in taken:
        copy += 1
        stem = f"{base}-{copy}"
    taken.add(stem)
    return stem
