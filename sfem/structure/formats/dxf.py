"""DXF: lines, polylines, faces, meshes and blocks, with layers as groups."""

import io
import logging
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import lazy_loader

from sfem.errors import InputError
from sfem.files.text import printable, quoted
from sfem.structure.formats.model import MAX_LINES, MAX_PARTS, Bar, Joint, Model

ezdxf = lazy_loader.load("ezdxf")  # slow to import, and only a DXF needs it

_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 14: "dm", 21: "ft"}
_DEEPEST = 50  # blocks within blocks
_CURVES = {"ARC": "arcs", "CIRCLE": "circles", "ELLIPSE": "ellipses", "SPLINE": "curved splines"}
_SOLIDS = ("3DSOLID", "BODY", "REGION")
_ANNOTATION = re.compile(
    r"M?TEXT|\w*DIMENSION|(M|MULTI)?LEADER|HATCH|ATT(DEF|RIB)|TOLERANCE|ACAD_TABLE|IMAGE|WIPEOUT"
    r"|\w+UNDERLAY|OLE2?FRAME|VIEWPORT|XLINE|RAY|LIGHT|SOLID"
)


def recognise(text: str) -> bool:
    start = r"\AAutoCAD Binary DXF|^[ \t]*0[ \t]*\n[ \t]*SECTION[ \t]*$"
    return bool(re.search(start, text[:100_000], re.I | re.M))


def code_page(content: bytes) -> str | None:
    """Before AutoCAD 2007, names are in the code page that the header states."""
    if not (page := re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", content[:100_000], re.IGNORECASE)):
        return None
    return str(ezdxf.tools.codepage.toencoding(page[1].decode()))


def read(text: str, model: Model) -> None:
    logger = logging.getLogger("ezdxf")
    disabled, logger.disabled = logger.disabled, True
    try:
        document = (_load_binary if model.binary else _load_text)(text, model)
        # Without the variable in the file, ezdxf would answer with its own default of metres.
        if re.search(r"\$INSUNITS", text, re.IGNORECASE):
            model.unit = _UNITS.get(document.header.get("$INSUNITS"))
        _Blocks(document, model).draw(document.modelspace(), model, ())
    except InputError:
        raise
    except Exception as error:  # ezdxf raises whatever its parsing runs into
        cause = printable(str(error))[:200].strip(". ")
        raise model.fault(f"the DXF is damaged or cut short ({cause}). Save it again.") from None
    finally:
        logger.disabled = disabled
    spelled: dict[str, str] = {}  # the letter case of a layer's name does not count
    for bar in model.bars:
        bar.group = spelled.setdefault(bar.group.casefold(), bar.group)


def _load_binary(text: str, model: Model) -> Any:
    model.limit(sum(text.count(f"\0{name}\0") for name in ("LINE", "3DFACE", "INSERT")))
    return ezdxf.document.Drawing.load(
        ezdxf.lldxf.tagger.binary_tags_loader(text.encode("latin-1"))
    )


def _load_text(text: str, model: Model) -> Any:
    # Counted before ezdxf starts, which would take a minute to reach the same answer.
    drawn = re.findall(r"\n[ \t]*(LINE|3DFACE|LWPOLYLINE|POLYLINE|INSERT)[ \t]*\n", text, re.I)
    model.limit(len(drawn))
    lines = text.strip().split("\n")
    for index in range(1, len(lines), 2):
        code, value = lines[index - 1].strip(), lines[index].strip()
        if code in ("0", "9") or (code == "2" and lines[index - 2] in ("SECTION", "TABLE")):
            lines[index] = value.upper().replace("3DLINE", "LINE")
        elif code == "100":
            lines[index] = _SUBCLASSES.get(value.lower(), value)
        elif code == "1" and lines[index - 2] == "$ACADVER":
            lines[index] = value.upper()
        else:
            decimal = "," in value and re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", value)
            lines[index] = value.replace(",", ".") if decimal and len(code) > 1 else value
    return ezdxf.read(io.StringIO("\n".join(lines) + "\n"))


_SUBCLASSES = {
    f"acdb{name.lower()}": f"AcDb{name}"
    for name in ("Entity", "Line", "Polyline", "Face", "BlockReference", "Spline", "SubDMesh")
}


def _layer_name(name: str) -> str:
    return ezdxf.decode_dxf_unicode(name) if "\\U+" in name else name


class _Blocks:
    """Reads each block once, however often it is inserted."""

    def __init__(self, document: Any, model: Model) -> None:
        self._document, self._model = document, model
        self._read: dict[str, Model] = {}
        self._lines = self._copies = 0  # so far, in all blocks
        layers = {_layer_name(layer.dxf.name): layer for layer in document.layers}
        self._frozen = {name.casefold() for name, layer in layers.items() if layer.is_frozen()}
        model.hidden = self._frozen | {name for name, layer in layers.items() if layer.is_off()}

    def draw(self, entities: Iterable[Any], into: Model, within: tuple[str, ...]) -> None:
        for entity in entities:
            layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
            if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
                into.left_out.note("entities that are marked invisible")
            elif entity.dxftype() == "INSERT":
                self._insert(entity, _layer_name(layer), into, within)
            else:
                _draw(entity, _layer_name(layer), into)
        into.limit(sum(not bar.of_face for bar in into.bars))

    def _insert(self, insert: Any, layer: str, into: Model, within: tuple[str, ...]) -> None:
        name = insert.dxf.name.casefold()
        if name in within or len(within) > _DEEPEST:
            raise self._model.fault(f"the block {quoted(name)} holds itself, or lies too deep.")
        if name not in self._read:
            block, self._read[name] = self._document.blocks.get(name), Model(into.path)
            if block is None or block.block.is_xref:
                what = f"the block {quoted(name)}, which is in another file"
                self._read[name].left_out.lose("external_blocks", what)
            else:
                self.draw(block, self._read[name], (*within, name))
        inner = self._read[name]
        self._copies += insert.mcount
        self._lines += insert.mcount * len(inner.bars)
        self._model.limit(self._copies, MAX_LINES)
        self._model.limit(self._lines, 2 * MAX_PARTS)
        frozen = layer.casefold() in self._frozen and not (within and layer == "0")

        def placed(own: str) -> str:
            """What a block has on layer 0 is on its insert's layer, and a frozen one hides all."""
            return layer if own == "0" or frozen else own

        for (loss, what, own), count in inner.left_out.items():
            into.left_out.lose(loss, what, insert.mcount * count, own and placed(own))
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            move, moved = copy.matrix44().transform, dict[Joint, Joint]()
            for joint in inner.joints:
                moved[joint] = into.add_joint(move(joint.at))
                moved[joint].sets = tuple(map(placed, joint.sets))
            for bar in inner.bars:
                ends = moved[bar.start], moved[bar.end]
                into.add_bar(Bar(*ends, placed(bar.group), of_face=bar.of_face))


def _draw(entity: Any, layer: str, model: Model) -> None:
    def chain(points: Iterable[Any], closed: bool, face: bool = False, hidden: int = 0) -> None:
        """Programs cut a panel into triangles, and hide the edges that they add: a bit for each."""
        corners = list(map(model.add_joint, points))
        for edge, (start, end) in enumerate(pairwise([*corners, *corners[:closed]])):
            if start.at != end.at and hidden >> edge & 1:
                model.left_out.note("invisible edges of faces")
            elif start.at != end.at:
                model.add_bar(Bar(start, end, layer, of_face=face))

    kind, left_out = entity.dxftype(), model.left_out
    if kind == "LINE":
        model.add_lines([model.add_joint(entity.dxf.start), model.add_joint(entity.dxf.end)], layer)
    elif kind == "POINT":
        model.add_joint(entity.dxf.location).sets = (layer,)
    elif kind == "3DFACE":
        corners = (entity.dxf.get(f"vtx{i}") for i in range(4))
        chain([at for at in corners if at is not None], True, True, entity.dxf.invisible_edges)
    elif kind == "POLYLINE" and entity.is_poly_face_mesh:
        points: Sequence[Any] = [v.dxf.location for v in entity.vertices if not v.is_face_record]
        for face in (each for each in entity.vertices if each.is_face_record):
            numbers = [number for i in range(4) if (number := face.dxf.get(f"vtx{i}"))]
            hidden = sum(1 << edge for edge, number in enumerate(numbers) if number < 0)
            chain([points[abs(number) - 1] for number in numbers], True, True, hidden)
    elif kind == "POLYLINE" and entity.is_polygon_mesh:
        points, width = list(entity.points()), entity.dxf.n_count
        for first in range(0, len(points), width):
            chain(points[first : first + width], entity.is_n_closed, True)
        for first in range(min(width, len(points))):
            chain(points[first::width], entity.is_m_closed, True)
    elif kind in ("POLYLINE", "LWPOLYLINE"):
        if entity.has_arc:
            left_out.lose("curves", "the arcs of polylines: each is its chord", 1, layer)
        if kind == "LWPOLYLINE":
            chain(entity.vertices_in_wcs(), entity.closed)
        else:
            frame = [vertex.dxf.flags & 16 for vertex in entity.vertices]  # of a fitted spline
            points = [p for p, aid in zip(entity.points_in_wcs(), frame, strict=True) if not aid]
            chain(points, entity.is_closed)
    elif kind == "MESH":
        for cell in (*entity.faces, *entity.edges):
            chain([entity.vertices[number] for number in cell], len(cell) > 2, True)
    elif kind == "SPLINE" and (points := _straight_spline(entity)):
        chain(points, False)
    elif kind in _CURVES:
        left_out.lose("curves", f"{_CURVES[kind]}, which are no members", 1, layer)
    elif kind in _SOLIDS:
        left_out.lose("solids", "solids: draw their centre lines", 1, layer)
    elif _ANNOTATION.fullmatch(kind):
        left_out.note("texts, dimensions and hatches")
    else:
        left_out.lose("entities", f"entities of type {quoted(kind)}", 1, layer)


def _straight_spline(spline: Any) -> list[Any]:
    """The corners of a spline that is a line or a polyline, as Rhino and SketchUp export them."""
    given = spline.control_points if len(spline.control_points) else spline.fit_points
    points: list[Any] = ezdxf.math.Vec3.list(given)
    if spline.dxf.degree == 1 or len(points) < 2:
        return points
    chord = points[-1] - points[0]
    off = max(chord.cross(point - points[0]).magnitude for point in points)
    return [points[0], points[-1]] if off < 1e-6 * chord.magnitude_square else []
