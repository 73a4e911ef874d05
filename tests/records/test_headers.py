"""What a header states is taken, what it does not state is not, and a doubt is told."""

import numpy as np
import pytest

from sfem import InputError, read_record
from sfem.records.assembly import assemble
from sfem.records.axes import own_axes
from tests.records import samples
from tests.records.expected import trials
from tests.records.samples import DT, EAST, NORTH, TIME, UP, block, rows

COLUMN, PAIRS = rows("%.5f", EAST), rows("%.2f,%.5f", TIME, EAST)


@pytest.mark.parametrize(("path", "arguments", "right"), trials("record"))
def test_made_up_file(path, arguments, right):
    given = {key[2:]: value for key, value in zip(arguments[::2], arguments[1::2], strict=True)}
    given |= {"dt": float(given["dt"])} if "dt" in given else {}
    if not right:
        with pytest.raises(InputError, match="holds displacement"):
            read_record(path, **given)
        return
    record = read_record(path, **given)
    found = zip(record.channels, own_axes(record), assemble([record]).placings, strict=True)
    for (channel, (axis, _), placing), wanted in zip(found, right["channels"], strict=True):
        assert (channel.points, channel.dt) == (wanted["points"], wanted["dt"])
        assert axis == wanted["axis"]
        assert axis in (placing.axis, None)
        assert channel.pga == pytest.approx(wanted["pga"], rel=2e-3)
    assert all("is not used" in each or "uncorrected" in each for each in record.warnings)


def each_way(read, title, **given):
    """A title must mean the same above one column or two, as a comment, and in any letter case."""
    for text in (title, title.upper(), title.lower(), f"% {title}", f"{title}\nMade up"):
        yield read(f"{text}\n{COLUMN}", **{"dt": DT} | given)
        yield read(f"{text}\n{PAIRS}", **given)


@pytest.mark.parametrize(
    ("title", "axis"),
    [
        ("Component: UP", "z"),
        ("Orientation          : V", "z"),
        ("COMP. U-D", "z"),
        ("Station X01  Channel = HNZ", "z"),
        ("Direction: down", "-z"),
        ("Vertical component (positive down)", "-z"),
        ("Kobe 1995 vertical", "z"),
        ("El Centro, 1940, UP", "z"),
        ("Up component of the made-up record", "z"),
        ("Northridge UD scaled up", "z"),
        ("Joint 7 acceleration UZ", "z"),
        ("CORRECTED ACCELEROGRAM, CHANNEL 2, UP, NO. 7", "z"),
        ("*TITLE, Made up, Vertical\n*X-AXIS, Time (sec)\n*Y-AXIS, Ground Accel.\n*DATA", "z"),
        ("*Y-AXIS, Ground Accel.\n*DATA", "x"),
        ("Direction: Y", "y"),
        ("Test motion, scaled up", "x"),
        ("Test motion cut down", "x"),
        ("Scaled up", "x"),
        ("motion_scaled_up", "x"),
        ("Components up to 25 Hz", "x"),
        ("Plan Y of the tower", "x"),
        ("Vertical array, NS component", "x"),
        ("Made with no vertical component", "x"),
        ("Down-hole record", "x"),
    ],
)
def test_axis_comes_only_from_a_statement(read, title, axis):
    for record in each_way(read, title, units="m/s2"):
        assembly = assemble([record])
        assert (assembly.placings[0].axis, assembly.warnings) == (axis, ())


def test_title_that_may_mean_vertical_is_told(read):
    for record in each_way(read, "Newhall fire station up", units="m/s2"):
        assert own_axes(record)[0][0] == "x"
        assert "may mean that it is vertical" in record.warnings[0]


def test_last_word_beside_horizontal_headings_is_a_direction(read):
    text = "time,Sensor Down,Sensor North,Sensor East\n" + rows(
        "%.2f,%f,%f,%f", TIME, -UP, NORTH, EAST
    )
    motion = assemble([read(text, units="m/s2")]).motion
    assert motion.acceleration == pytest.approx(np.c_[EAST, NORTH, UP], abs=1e-5)


def test_peer_title_that_ends_in_a_verb_is_no_vertical(read):
    assert own_axes(read(samples.peer("scaled up")))[0][0] == "x"


@pytest.mark.parametrize("headings", ["X,Y", "x [s],y [m/s2]", "X Value,Y Value", "X,Y1"])
def test_x_and_y_of_a_graph_are_no_axes(read, headings):
    assert own_axes(read(f"{headings}\n{PAIRS}", units="m/s2"))[0][0] == "x"


@pytest.mark.parametrize(
    "header",
    [
        "Column order (U, N, E)",
        "# columns: time, UD, NS, EW\n# made up",
        "Components: Z N E",
        "Channels = HNZ/HNN/HNE",
        "The order is vertical, north and east.",
        "Column 1: time\nColumn 2: vertical (m/s2)\nColumn 3: N-S\nColumn 4: E-W",
        "time(s)  UD(m/s2)  NS(m/s2)  EW(m/s2)\n(made up)",
    ],
)
def test_stated_order_of_columns(read, header):
    with_time = rows("%.2f %.5f %.5f %.5f", TIME, UP, NORTH, EAST)
    for numbers in (with_time, rows("%.5f %.5f %.5f", UP, NORTH, EAST)):
        assembly = assemble([read(f"{header}\n{numbers}", units="m/s2", dt=DT)])
        assert assembly.motion.acceleration == pytest.approx(np.c_[EAST, NORTH, UP], abs=1e-5)
        assert assembly.warnings == ()


@pytest.mark.parametrize(
    "title",
    [
        "DT=.0200 SEC",
        "Time Increment (s)   : 0,02",
        "timestep: 20 ms",
        "\u0394t = 1/50 s",
        "Delta t [msec];20",
        "Sampling period 0.02",
        "Step: 0.02 s",
        "values at equally-spaced intervals of .020 sec.",
        "SampleRate(Hz): 50",
        "Sampling frequency 50 Hz",
        "Sampling rate: 0.02 s",
        "fs = 0.05 kHz",
        "recorded at 50 samples per second",
        "Intervalo de muestreo: 0.02 seg",
        "\u91c7\u6837\u7387\uff1a50",
        "Original dt = 0.005 s, resampled at 50 Hz",
    ],
)
def test_stated_step_wins_over_a_wrong_one(read, title):
    record = read(f"{title}\n{COLUMN}", units="m/s2", dt=0.01)
    assert (record.channels[0].dt, record.channels[0].dt_from) == (pytest.approx(DT), "line 1")
    assert ["is not used" in warning for warning in record.warnings] == [True]


@pytest.mark.parametrize(
    "title",
    [
        "Acc. in cm/sec^2, made up",
        "Unit : cm / s\u00b2",
        "Units: sec, gal",
        "UNITS ARE SEC AND CM/SEC/SEC",
        "Unidades: cm/seg/seg",
        "Values (cm/sec**2)",
        "All data in gals.",
        "Acceleration: cm s-2",
        "PGA = 0.31 g\nAcceleration in cm/s2",
        "Converted from g, in cm/s/s",
    ],
)
def test_stated_unit_wins_over_a_wrong_one(read, title):
    for record in each_way(read, title, units="m/s2"):
        assert record.channels[0].pga == pytest.approx(abs(EAST).max() / 100, rel=1e-4)
        assert ["is not used" in warning for warning in record.warnings] == [True]


@pytest.mark.parametrize(
    "title",
    [
        "Scaled to 0.3 g",
        "PGA (g): 0.31",
        "g = 9.81 m/s2",
        "Step 2 of 5",
        "Station MG\nMade up",
        "Station: GAL",
        "Site class (G)",
        "Recorded in G building",
        "Low-pass at 25 Hz",
    ],
)
def test_other_figures_are_no_unit_or_step(read, title):
    for record in each_way(read, title, units="m/s2"):
        assert record.channels[0].pga == pytest.approx(abs(EAST).max(), rel=1e-4)
        assert (record.channels[0].units_from, record.warnings) == ("given", ())


@pytest.mark.parametrize(
    ("title", "lacking"),
    [
        ("Units: furlongs per fortnight squared", "units"),
        ("Units: cm/s2 x 10", "units"),
        ("In units of 0.001 g", "units"),
        ("Multiply by 981 for values in cm/s2", "units"),
        ("Time step: one 50th of a second", "dt"),
        ("dt = 0.02 s\nSampling rate: 100 Hz", "dt"),
    ],
)
def test_statement_that_cannot_be_read_is_told(read, title, lacking):
    given = {"units": "m/s2", "dt": DT}
    (warning,) = read(f"{title}\n{COLUMN}", **given).warnings
    assert "line 1" in warning
    assert "cannot read" in warning
    with pytest.raises(InputError, match="in a way that sfem can read: see line 1"):
        read(f"{title}\n{COLUMN}", **given | {lacking: None})


@pytest.mark.parametrize(
    ("title", "quantity"),
    [
        ("Case ACC1\nFUNCTION Joint7: Joint 7 Displacement UX", "displacement"),
        ("Roof displacement of the frame\nMade up", "displacement"),
        ("Accelerograph SMA-1\nData type: velocity", "velocity"),
        ("Displacement obtained from the acceleration record\nMade up", "displacement"),
        ("% 100 POINTS OF DIS DATA EQUALLY SPACED AT .020 SEC.", "displacement"),
        ("Desplazamiento del terreno\nMade up", "displacement"),
        ("Units: mm", "displacement"),
    ],
)
def test_other_history_is_refused_whatever_is_given(read, title, quantity):
    for numbers in (COLUMN, PAIRS):
        with pytest.raises(InputError, match=f"holds {quantity}"):
            read(f"{title}\n{numbers}", units="m/s2", dt=DT)


@pytest.mark.parametrize(
    "title",
    [
        "Peak velocity 30 cm/s",
        "Shear wave velocity 760",
        "For displacement-based design",
        "Soft soil, velocity 180 m/s",
    ],
)
def test_other_quantity_in_passing_is_no_refusal(read, title):
    assert read(f"{title}\nMade up\n{PAIRS}", units="m/s2").channels[0].points == 100


@pytest.mark.parametrize(
    "text",
    [
        samples.asa(extra=2),
        samples.esm(values=np.append(UP, 0.07)).replace("NDATA: 101", "NDATA: 100"),
        samples.peer("UP", np.append(UP, [0.07] * 7)),
        "Component: up\nNumber of points: 100\n" + rows("%.5f", np.append(UP, [0.07, 0.08])),
    ],
    ids=["asa", "esm", "peer", "plain"],
)
def test_a_row_or_two_past_the_count_are_left_out_aloud(read, text):
    assembly = assemble([read(text, **{} if "Number" not in text else {"units": "m/s2", "dt": DT})])
    assert assembly.motion.acceleration[:, 2] == pytest.approx(UP, abs=1e-4)
    assert ["past the count are left out" in each for each in assembly.warnings] == [True]


def test_more_rows_than_that_are_refused(read):
    with pytest.raises(InputError, match="103 values where the header says 100"):
        read(samples.asa(extra=3))


def test_comments_among_the_numbers(read):
    noted = PAIRS.replace("1.00,", "# a note\n% another\n1.00,") + "% the end of it\n"
    record = read(noted, units="m/s2")
    assert (record.channels[0].points, record.warnings) == (100, ())
    (warning,) = read(f"{COLUMN}# a note\n{COLUMN}", units="m/s2", dt=DT).warnings
    assert "comment on line 101" in warning
    with pytest.raises(InputError, match=r"line 101 .* begins another series"):
        read(f"{COLUMN}# Component: UP\n{COLUMN}", units="m/s2", dt=DT)


def test_commented_network_file_ends_at_its_velocities(read):
    lines = samples.caltech_v2().splitlines(keepends=True)
    text = "".join("%" * (i < 26 or "POINTS" in line) + line for i, line in enumerate(lines))
    (channel,) = read(text).channels
    assert channel.acceleration == pytest.approx(EAST, abs=1e-5)


def test_unit_of_the_film_is_never_taken_for_a_corrected_record(read):
    with pytest.raises(InputError, match="does not state its units"):
        read(samples.caltech_v2(size=1000))


def test_column_of_words_that_changes_marks_several_series(read):
    for form in ("GM%d,%.2f,%.5f", "GM%d,%.0s%.5f"):
        two = rows(form, [1] * 50 + [2] * 50, np.tile(TIME[:50], 2), EAST)
        with pytest.raises(InputError, match='line 51: "GM1" changes to "GM2"'):
            read(two, units="g", dt=DT)


@pytest.mark.parametrize(
    "above", ["100\n", "100 0.02\n", "100\n0.02\n", "100 0.02 0 0\n", "% 100 2.0E-02 0 0\n"]
)
def test_count_above_the_data(read, above):
    for numbers in (COLUMN, PAIRS.replace(",", " "), block(EAST, "%10.5f", 5)):
        (channel,) = read(above + numbers, units="m/s2", dt=DT).channels
        assert channel.acceleration == pytest.approx(EAST, abs=1e-5)
    if above in ("100\n", "100 0.02\n"):
        with pytest.raises(InputError, match="truncated"):
            read(above + rows("%.5f", EAST[:60]), units="m/s2", dt=DT)


def test_value_lost_between_two_tabs_is_refused(read):
    text = rows("%.2f\t%.5f\t%.5f", TIME, EAST, UP).replace(f"{EAST[40]:.5f}", "")
    with pytest.raises(InputError, match="line 41: 2 values, where other lines have 3"):
        read(text, units="m/s2")


def test_overlong_line_is_refused_before_it_is_split(read):
    with pytest.raises(InputError, match="a line of more than 5,000,000 characters"):
        read("0.1 " * 1_300_000, units="g", dt=DT)


@pytest.mark.parametrize(
    "title",
    [
        "100 Acceleration data points (in m/s/s) at .020 sec",
        "units: m/s*s, m/s & s\nsampling period: 0.020000s",
        "Values at 50 Hz, in m/s2",
        f"MADE UP NS  DT=0.02  MAX={abs(EAST).max():.3f} (M/S2)",
    ],
)
def test_step_and_unit_as_archives_state_them(read, title):
    (channel,) = read(f"{title}\n{block(EAST, '%10.5f', 8)}", units="g", dt=0.01).channels
    assert channel.dt == DT
    assert channel.acceleration == pytest.approx(EAST, abs=1e-5)


def test_cyrillic_units(read):
    headings = "\u0412\u0440\u0435\u043c\u044f (\u0441),A (\u0441\u043c/\u04412)"
    assert read(f"{headings}\n{PAIRS}").channels[0].pga == pytest.approx(
        abs(EAST).max() / 100, 1e-4
    )


@pytest.mark.parametrize("title", ["Made up NS, 0.02 s", "Made up, 50 Hz"])
def test_bare_step_or_rate_is_a_doubt(read, title):
    (warning,) = read(f"{title}\nBy hand\n{COLUMN}", units="m/s2", dt=0.01).warnings
    assert "seems to state its time step" in warning


@pytest.mark.parametrize("layout", [None, "lines"])
@pytest.mark.parametrize("pairs", [2, 3, 4])
@pytest.mark.parametrize("above", ["", "100\n", "*Amplitude, name=Quake\n"])
def test_several_pairs_of_time_and_value_on_a_line(read, above, pairs, layout):
    text = block(np.c_[TIME, EAST].ravel(), "%10.5f", 2 * pairs)
    record = read(above + text, units="m/s2", layout=layout)
    assert (record.channels[0].dt, record.warnings) == (DT, ())
    assert record.channels[0].acceleration == pytest.approx(EAST, abs=1e-5)


def test_pairs_at_uneven_times_are_resampled(read):
    times = np.cumsum(np.tile([0.03, 0.07, 0.04], 20)) - 0.03
    record = read(block(np.c_[times, 1 - times].ravel(), "%10.4f", 6), units="m/s2")
    (channel,) = record.channels
    assert channel.acceleration == pytest.approx(1 - np.arange(channel.points) * channel.dt)
    assert "resampled" in record.warnings[0]


@pytest.mark.parametrize("heading", ["U1", "Joint 7 UX", "Base shear", "Drift"])
def test_heading_of_a_response_is_a_doubt(read, heading):
    (warning,) = read(f"Time,{heading}\n{PAIRS}", units="m/s2").warnings
    assert "suggests a displacement or a force" in warning


@pytest.mark.parametrize(("period", "doubts"), [(2, 0), (4, 1)])
def test_bare_history_as_slow_as_a_displacement_is_a_doubt(read, period, doubts):
    text = rows("%.5f", np.sin(2 * np.pi * np.arange(1000) * DT / period))
    warnings = read(text, units="m/s2", dt=DT).warnings
    assert [f"typical period of {period} s" in each for each in warnings] == [True] * doubts


@pytest.mark.parametrize(
    "title", ["Uncorrected accelerogram, comp NS", "Response spectrum compatible\nChan 1: NS"]
)
def test_a_title_that_is_nearly_a_networks_leaves_a_file_plain(read, title):
    rows = "".join(f"{(-1) ** row * (row + 100):8d}" * 5 + "\n" for row in range(20))
    assert read(f"{title}\n{rows}", units="cm/s2", dt=0.02).format == "plain text"
