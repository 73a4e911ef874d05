"""The 3D view, in Chromium with no network."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from sfem.analyses.animation.tasks import frames
from sfem.report.page import write_view
from sfem.report.scene import Animation, Colouring, Scene, Shape
from sfem.structure.lattice import Lattice
from tests.report import studies
from tests.report.pages import drag, overflowing, point_at

pytestmark = pytest.mark.figures

MARKUP = '</script><img src=x onerror="document.title=1"><!-- $\\bad{$ 地震'
EAST, NORTH, WEST = (100, 0), (0, 100), (-100, 0)  # pixels from the middle, in plan


@pytest.fixture(scope="module")
def pyramid(tmp_path_factory):
    """Four legs of 5 m, at survey coordinates. The east one's force is 100 kN for each second."""
    joints = np.array([(0, 0, 3), (4, 0, 0), (0, 4, 0), (-4, 0, 0), (0, -4, 0)])
    lattice = Lattice(
        joints=joints + np.array([512_345.678, 5_412_345.678, 0]),
        members=np.array([(0, 1), (0, 2), (0, 3), (0, 4)]),
        fixed=np.repeat([[False], [True], [True], [True], [True]], 6, axis=1),
        group_names=("legs", MARKUP),
        groups=np.array([0, 0, 1, 0]),
        joint_names=("top", "E", "N", MARKUP, "S"),
        member_names=("east", "north", MARKUP, "south"),
    )
    time, down = np.arange(5.0), np.array([0, 0.001, 0.004, 0.002, 0])
    moved = np.zeros((5, 5, 3))
    moved[:, 0, 2] = -down
    force = np.outer(time, [1e5, -2e4, 0, 0])
    broken_at = np.array([np.inf, np.inf, np.inf, 3.5])
    animation = Animation(MARKUP, time, moved, force, down, 0.01, np.ones((401, 3)), broken_at)
    yields = Colouring("How often it yields", np.array([12.5, 0, 100, 0]), "%")
    scene = Scene("view", MARKUP, lattice, [yields], [Shape("Mode 1", moved[2])], animation)
    path = tmp_path_factory.mktemp("view") / "view.html"
    write_view(path, MARKUP, scene)
    return path


@pytest.mark.slow
def test_pointing_turning_and_the_slider(pyramid, visit):
    page = visit(pyramid)
    page.get_by_role("button", name="Plan").click()
    assert point_at(page, *EAST) == [
        *("Member east", "Joints: top to E", "Group: legs", "Length: 5 m"),
        "How often it yields: 12.5%",
    ]
    assert point_at(page, *NORTH)[0] == "Member north"
    assert point_at(page, 100, 100) == []

    # The west leg has the top of the scale, a dark violet, and the south one has no colour.
    view = page.locator("canvas.lattice")
    picture = Image.open(io.BytesIO(view.screenshot())).convert("RGB")
    x, y = picture.width // 2, picture.height // 2
    assert max(picture.getpixel((x - 100, y))) < 140 < min(picture.getpixel((x, y + 100)))

    page.get_by_role("combobox").select_option(index=1)
    assert page.locator("output").inner_text() == "2.00 s, deflection 4 mm, 0 broken"  # the peak
    page.get_by_role("slider").fill("3")
    assert page.locator("output").inner_text() == "3.00 s, deflection 2 mm, 0 broken"
    assert "Axial force at 3.00 s: 300 kN" in point_at(page, *EAST)
    assert "Axial force at 3.00 s: -60 kN" in point_at(page, *NORTH)
    page.get_by_role("slider").fill("4")
    assert page.locator("output").inner_text().endswith(", 1 broken")
    assert "Breaks at: 3.50 s" in point_at(page, 0, -100)
    page.get_by_role("button", name="Play").click()
    page.locator("output", has_text="0.00 s").wait_for()
    page.get_by_role("button", name="Pause").click()

    # A drag across the view's height is one whole turn, so this one brings south to the east.
    drag(page, view.bounding_box()["height"] / 4)
    assert point_at(page, *EAST)[0] == "Member south"
    assert point_at(page, 300, 0) == []
    point_at(page, 0, 0)
    page.mouse.wheel(0, -1500)
    page.wait_for_timeout(200)
    assert point_at(page, 300, 0)[0] == "Member south"


def test_names_stay_text_and_a_still_serves_in_print(pyramid, visit):
    # With the page's own policy off, only its escaping stands between a name and a script.
    page = visit(pyramid, bypass_csp=True)
    page.get_by_role("button", name="Plan").click()
    name, joints, group, *_ = point_at(page, *WEST)
    assert [name, joints] == [f"Member {MARKUP}", f"Joints: top to {MARKUP}"]
    assert group == f"Group: {MARKUP}"
    menu = page.locator("option").all_text_contents()
    assert menu == ["How often it yields", MARKUP, "Mode 1", "Groups of members"]
    page.get_by_role("combobox").select_option(index=3)
    assert MARKUP in page.locator(".legend").inner_text()
    assert page.title() == f"{MARKUP} - sfem report" and page.locator("img").count() == 1

    assert not overflowing(page)
    assert not page.locator("img").is_visible()
    page.emulate_media(media="print")
    assert page.locator("img").is_visible() and not page.locator("canvas.lattice").is_visible()


def test_without_scripts_the_still_is_shown(pyramid, visit):
    assert visit(pyramid, java_script_enabled=False).locator("img").is_visible()


def test_the_page_is_one_file_and_carries_the_licence_of_its_library(pyramid):
    assert list(pyramid.parent.iterdir()) == [pyramid]
    assert "three.js authors" in pyramid.read_text(encoding="utf-8")


def test_check_writes_the_view_with_modes(tmp_path, command):
    study, page = studies.dome(tmp_path), tmp_path / "dome.html"
    assert command("check", study, "--plot", page)[0] == 0
    assert "Mode 6 of vibration" in page.read_text(encoding="utf-8")
    status, _, message = command("check", study, "--plot", tmp_path / "dome.docx")
    assert status == 2 and ".html" in message


@settings(derandomize=True, max_examples=200)
@given(st.integers(1, 20_000), st.floats(0, 1), st.floats(0.05, 5), st.integers(2, 600))
def test_the_frames_hold_the_peak_and_resolve_the_period(count, place, period, most):
    time, peak = 0.005 * np.arange(count), round(place * (count - 1))
    steps = frames(time, peak, period, most)
    assert peak in steps and len(steps) <= most
    assert (np.diff(time[steps]) <= period / 10 + 1e-9).all()


def canvas_has_the_dome(page):
    picture = Image.open(io.BytesIO(page.locator("canvas.lattice").screenshot())).convert("RGB")
    x, y = picture.width // 2, picture.height // 2
    return np.asarray(picture.crop((x - 20, y - 20, x + 20, y + 20))).min() < 140


def test_on_a_phone_a_pinch_keeps_the_dome_and_the_tip_hides_none_of_it(pyramid, visit):
    page = visit(pyramid, has_touch=True)
    page.set_viewport_size({"width": 390, "height": 700})
    page.evaluate("document.body.style.padding = '3000px 0'")
    page.get_by_role("button", name="Plan").click()
    view, touch = page.locator("canvas.lattice"), page.context.new_cdp_session(page)
    view.scroll_into_view_if_needed()
    box = view.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for kind, gap in (("touchStart", 20), ("touchMove", 30), ("touchMove", 40), ("touchEnd", 0)):
        points = [{"x": x + side * gap, "y": y, "id": 1 + side} for side in (-1, 1) if gap]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert page.evaluate("scrollY") > 2000 and canvas_has_the_dome(page)
    page.touchscreen.tap(x + 165, y)  # the east leg reaches so far only after the pinch
    tip = page.get_by_role("tooltip")
    assert tip.inner_text().startswith("Member east")
    assert tip.bounding_box()["y"] >= view.bounding_box()["y"] + box["height"] - 1


def test_the_keyboard_zooms_and_reads_each_member(pyramid, visit):
    page = visit(pyramid)
    page.get_by_role("button", name="Plan").click()
    view, read = page.locator("canvas.lattice"), []
    for key in "nnpp":
        view.press(key)
        read.append(page.get_by_role("tooltip").inner_text().splitlines()[0])
    assert read == ["Member east", "Member north", "Member east", "Member south"]
    for key, reaches in (("+", True), ("-", False)):
        for _ in range(3):
            view.press(key)
        page.evaluate("new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)))")
        assert bool(point_at(page, 300 + reaches, 0)) == reaches
