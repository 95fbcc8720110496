import gzip
import itertools
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.errors import InputError
from ecoplatoon.readers.event_log import read_event_log
from ecoplatoon.scenario.light_log import LightLog
from support import public_data, require

START = datetime(2024, 4, 30, 23, 59, 30)
TURN = {1: 10, 7: 30.5, 8: 30.5, 9: 34.5, 10: 34.5, 11: 36, 12: 36}
EVENTS = [(60 * turn + time, code) for turn in range(3) for code, time in TURN.items()]
SHOWN = [(0, "red")] + [
    (60 * turn + time, state)
    for turn in range(3)
    for time, state in ((10, "green"), (30.5, "amber"), (34.5, "red"))
]


def table(events=EVENTS, header="time,event,parameter", row="{s},{code},{phase}"):
    rows = [(0, 82, 5), *((time, code, 2) for time, code in events), (200, 81, 5)]
    lines = (
        row.format(
            s=s,
            ms=round(1000 * s),
            unix=1_714_521_570_000 + round(1000 * s),
            t=START + timedelta(seconds=s),
            code=code,
            phase=phase,
        )
        for s, code, phase in rows
    )
    return "\n".join([header, *lines])


def read(content, phase=2, device=None):
    Path("log.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_event_log(Path("log.csv"), phase, device)


def shown(records):
    return [(record.time, record.state.value) for record in records]


def without(*codes):
    return [(time, code) for time, code in EVENTS if not (60 < time < 120 and code in codes)]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("SignalID,Timestamp,EventCode,EventParam", "7,{t:%Y-%m-%dT%H:%M:%S.%f}0,{code},{phase}"),
        ("EventCode,Param,DateTime,MsgIdx", " {code},  {phase},{t:%m/%d/%Y %H:%M:%S.%f},1"),
        (
            "Time Stamp\tEvent Code\tEvent Name\tEvent Parameter",
            "{t:%m/%d/%y %I:%M:%S.%f %p}\t{code}\tx\t{phase}",
        ),
        ("Date;Time;event_id;parameter", "{t:%d.%m.%Y;%H:%M:%S,%f};{code};{phase}"),
        ("time;event;param\nUTC;-;-", "{t:%d-%b-%Y %H:%M:%S.%f}+02:00;{code};{phase}"),
        ("ts,code,param", "{unix},{code},{phase}"),
        ("time,event,parameter\nms,,", "{ms},{code},{phase}"),
        ("4-30-2024 23:59:30.0,Phases in use:,2,4,6", "{t:%m-%d-%Y %H:%M:%S.%f},{code},{phase}"),
    ],
)
def test_exports_in_any_form_and_order_show_the_same_light(header, row):
    rows = table(header="", row=row).split("\n")[1:]
    assert shown(read("\n".join([header, *reversed(rows), *rows[:5]]))[0]) == SHOWN


def test_a_record_tells_only_the_usual_end_of_amber():
    longer = [(time + (time == 94.5), code) for time, code in EVENTS]
    records, notes = read(gzip.compress(table(longer).encode()))
    assert [record[2:5] for record in records[4:7]] == [(None,) * 3, (94.5,) * 3, (None,) * 3]
    assert records[6].time == 95.5
    assert len(notes) == 1


@pytest.mark.parametrize(
    ("lost", "note"),
    [
        ((8,), "At 90.5 s, amber's start is missing, and was put at green's end"),
        ((7, 8), "At 90.5 s, amber's start is missing, and was put the usual 4 s before red"),
        ((9, 10), "At 94.5 s, red's start is missing"),
        ((7, 8, 9, 10), "At 94.5 s, red's start is missing"),
        ((9, 10, 11, 12), "At 94.5 s, red's start is missing"),
    ],
)
def test_missing_events_are_repaired_from_the_others_and_noted(lost, note):
    records, notes = read(table(without(*lost)))
    assert shown(records) == SHOWN
    assert note in " ".join(notes)


@pytest.mark.parametrize("lost", [(1,), (7, 8, 9, 10, 11, 12)])
def test_a_green_without_a_start_or_any_end_stays_red(lost):
    records, notes = read(table(without(*lost)))
    assert shown(records) == SHOWN[:4] + SHOWN[7:]
    assert "left red" in notes[1]


def test_no_green_runs_on_before_or_after_the_log():
    records, notes = read(table([*EVENTS[1:], (190, 1)]))
    assert shown(records) == [SHOWN[0], *SHOWN[4:], (190, "green"), (200, "amber"), (204, "red")]
    assert "began before the log" in notes[1]
    assert "ends in green" in notes[2]


def test_an_amber_does_not_last_through_a_lost_turn_and_silence_is_noted():
    records, notes = read(table([*EVENTS[:17], (900, 10)]))
    assert shown(records) == SHOWN
    assert "At 200.0 s, nothing is logged" in notes[-1]


@given(st.sets(st.sampled_from(EVENTS[7:])))
def test_whatever_is_lost_each_green_starts_as_logged_and_ends_in_a_whole_amber(lost):
    records = read(table([event for event in EVENTS if event not in lost]))[0]
    LightLog(records=records)
    for green, amber, red in zip(records[1::3], records[2::3], records[3::3], strict=True):
        assert (green.time, 1) in set(EVENTS) - lost
        assert (green.state, amber.state, red.state) == ("green", "amber", "red")
        assert red.time - amber.time == 4


def test_devices_are_told_apart_and_share_one_clock():
    first = table(header="time,event,parameter,device", row="{s},{code},{phase},007")
    later = [f"{time + 5},{code},2,Main St" for time, code in EVENTS]
    both = "\n".join([first, *later])
    assert shown(read(both, device=7)[0]) == SHOWN
    assert shown(read(both, device="Main St")[0])[1] == (15, "green")
    with pytest.raises(InputError, match=r"several devices.*`intersection`: 7, Main St"):
        read(both)
    with pytest.raises(InputError, match="has no device 8"):
        read(both, device="8")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table(row="{s},{code},6"), r"no green of phase 2.*: 6"),
        (table(row="{ms},{code},{phase}"), "would last 4000 s"),
        (table(row="{t:%M:%S}.0,{code},{phase}"), "log.csv:2: '59:30.0' is not a time"),
        (table(row="{t:%m/%d/%Y %H:%M},{code},{phase}"), "log.csv:2: .* is not a time"),
        (table(row="{t:%H:%M:%S},{code},{phase}"), "may pass midnight"),
        (table(row="2024-13-01 {t:%H:%M:%S},{code},{phase}"), "log.csv:2: .* is not a date"),
        (table() + "\n201,,2", "log.csv:25: the event is missing"),
        ("time,event,parameter\n", "holds no events"),
        ("Timestamp,SignalID,EventCode\n12:00:00,1,2\n", "no header line"),
        ("a,b\n1,2\n", "no header line"),
        (b"PAR1 cut short", "Parquet|parquet"),
    ],
    ids=itertools.count(),
)
def test_a_bad_log_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_where_day_and_month_could_swap_the_closer_dates_are_taken_and_noted():
    for first, second in (("04/01", "04/02"), ("01/04", "02/04")):
        rows = f"{first}/2024 23:59:50,1,2\n{second}/2024 0:00:10,8,2\n{second}/2024 0:00:14,9,2"
        records, notes = read(rows)
        assert shown(records) == [(0, "green"), (20, "amber"), (24, "red")]
        assert "could be swapped" in notes[1]


@given(st.integers(0, 900), st.integers(0, 9), st.text('019-:.,;/"e \nTZ+', max_size=4))
def test_a_damaged_log_is_read_or_gets_a_message_that_names_it(place, length, junk):
    text = table(row="{t:%Y-%m-%d %H:%M:%S.%f},{code},{phase}")
    try:
        outcome = LightLog(records=read(text[:place] + junk + text[place + length :])[0]).file
    except InputError as error:
        outcome = str(error)
    assert outcome == "" or outcome.startswith("log.csv")


@pytest.mark.parametrize("kind", ["timestamp[ns]", "string", "int64"])
def test_parquet_holds_times_of_any_type(kind):
    require("pyarrow")
    import pyarrow.parquet

    times, codes = zip((0, 82), *EVENTS, strict=True)
    stamps = pyarrow.array([START + timedelta(seconds=s) for s in times]).cast(kind)
    columns = {"TimeStamp": stamps, "EventId": codes, "Parameter": [2] * len(codes)}
    pyarrow.parquet.write_table(pyarrow.table(columns), "log.parquet")
    assert shown(read_event_log(Path("log.parquet"), 2, None)[0]) == SHOWN
    pyarrow.parquet.write_table(pyarrow.table(columns | {"EventId": [None, *codes[1:]]}), "n")
    with pytest.raises(InputError, match="row 1: the event is missing"):
        read_event_log(Path("n"), 2, None)


@pytest.mark.parametrize(("phase", "greens"), [(2, 81), (5, 91), (6, 98), (8, 81)])
def test_a_real_log_keeps_every_green_and_each_has_its_amber(phase, greens):
    require("pyarrow")
    records, notes = read_event_log(
        public_data("signals/atspm_sample_raw_data.parquet"), phase, 1136
    )
    ambers = [b.time - a.time for a, b in itertools.pairwise(records) if a.state == "amber"]
    assert sum(record.state == "green" for record in records) == greens
    assert ambers == pytest.approx([4.0] * greens)
    assert sum("is missing" in note for note in notes) == 1
