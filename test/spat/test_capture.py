import contextlib
import io
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import cli, public_data, require

require("pycrate_asn1dir", "dpkt")

import dpkt

from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError
from ecoplatoon.scenario.light_log import LightLog, LightRecord
from ecoplatoon.scenario.spat_settings import SpatSettings
from ecoplatoon.spat import capture, frames, timing
from ecoplatoon.spat.capture import is_capture, read_capture

START = 1_800_003_597.0  # 08:59:57 UTC, so the capture crosses the hour.
PHASES = ((Light.RED, 0, 4), (Light.GREEN, 4, 7), (Light.AMBER, 7, 10))
RECORDS = [LightRecord(start, light, end, end) for light, start, end in PHASES]
RECORDS[0] = RECORDS[0]._replace(latest_end=6)  # Red-and-amber may follow a first red.


def frame(time, number=7, groups=(2,), origin=START, jitter=0, **clock):
    light, _, end = next(phase for phase in PHASES if time < phase[2])
    mark = round(10 * (origin + end) + jitter) % 36_000
    event = {"eventState": timing.EVENTS[light], "timing": {"minEndTime": mark, "maxEndTime": mark}}
    states = [{"signalGroup": group, "state-time-speed": [event]} for group in groups]
    state = {"id": {"id": number}, "revision": 0, "status": (0, 16), "states": states}
    return frames.encode({"intersections": [state | timing.own_time(START + time) | clock]})


TIMES = [step / 2 for step in range(20)]
FRAMES = [(time, frame(time, jitter=time % 1 * 2)) for time in TIMES]


def lines(rows, form="{utc:.1f} {hex}", encoding="utf-8"):
    path = Path("capture.txt")
    text = "".join(
        form.format(
            time=time,
            utc=START + time,
            ms=round(1000 * (START + time)),
            clock=f"{9 - (time < 3):02}:{59 * (time < 3):02}:{(57 + time) % 60:04.1f}",
            hex=data.hex(),
            spaced=data.hex(" ").upper(),
            colons=data.hex(":"),
        )
        + "\r\n"
        for time, data in rows
    )
    path.write_text(text, encoding=encoding, newline="")
    return path


def read(path, group=None, intersection=None, **settings):
    records, notes = read_capture(path, group, intersection, SpatSettings(**settings))
    return records, " ".join(notes)


def udp(data):
    datagram = dpkt.udp.UDP(dport=5398, ulen=8 + len(data), data=data)
    return bytes(dpkt.ip.IP(p=17, data=datagram))


def udp6(data):
    datagram = bytes(dpkt.udp.UDP(dport=5398, ulen=8 + len(data), data=data))
    return bytes(dpkt.ip6.IP6(nxt=17, plen=len(datagram), data=datagram))


def wsmp(data):
    return b"\x88\xdc\x03\x00\x80\x02" + bytes([len(data) + 3, 3, 0x80, len(data)]) + data


SNAP = b"\xaa\xaa\x03\0\0\0"
LINKS = {
    "Ethernet": (1, lambda data: bytes(12) + b"\x08\x00" + udp(data)),
    "VLAN": (1, lambda data: bytes(12) + b"\x81\x00\x00\x05\x86\xdd" + udp6(data)),
    "WSMP": (1, lambda data: bytes(12) + wsmp(data)),
    "cooked": (113, lambda data: bytes(dpkt.sll.SLL(ethtype=0x800)) + udp(data)),
    "cooked 2": (276, lambda data: bytes(dpkt.sll2.SLL2(ethtype=0x800)) + udp(data)),
    "raw": (101, udp),
    "802.11": (105, lambda data: b"\x08" + bytes(23) + SNAP + wsmp(data)),
    "radiotap": (127, lambda data: b"\0\0\x08\0\0\0\0\0\x88" + bytes(25) + wsmp(data)),
    "a vendor's": (147, lambda data: bytes(70) + SNAP + wsmp(data)),
}


def pcap(link="Ethernet", module=dpkt.pcap):
    (link_type, wrap), file = LINKS[link], io.BytesIO()
    writer = module.Writer(file, linktype=link_type)
    writer.writepkt(wrap(b"\x00\x14\x25" + bytes(37)), START - 5)
    for time, data in FRAMES:
        writer.writepkt(wrap(data), START + time)
    return file.getvalue()


def saved(data):
    (path := Path("capture")).write_bytes(data)
    return path


@pytest.mark.parametrize("module", [dpkt.pcap, dpkt.pcapng])
@pytest.mark.parametrize("link", LINKS)
def test_a_pcap_gives_a_record_for_each_change(link, module):
    records, notes = read(path := saved(pcap(link, module)))
    assert (is_capture(path), records) == (True, RECORDS)
    assert "20 SPaT frames and 1 other" in notes


@pytest.mark.parametrize(
    ("form", "encoding"),
    [
        ("{hex}", "utf-8-sig"),
        ("{spaced}", "utf-16"),
        ("{time}\t{colons}", "utf-8"),
        ('"{ms}";"0x{hex}";', "utf-16-be"),
        ("2027-01-15T{clock}Z,{hex}", "utf-8"),
        ("{clock} {spaced}", "utf-8"),
        ("Version=0.7\nPayload={hex}", "utf-8"),
    ],
)
def test_lines_of_hex_give_the_same_however_they_are_written(form, encoding):
    path = lines(FRAMES, form, encoding)
    assert (is_capture(path), read(path)[0]) == (True, RECORDS)


def test_an_event_log_is_no_capture_and_asking_needs_no_extra():
    log = saved(b"Device,Event,Phase,Time\n1136,1,6,1713182400000000\n")
    others = [log, Path("missing"), Path(), public_data("signals/atspm_sample_raw_data.parquet")]
    assert not any(map(is_capture, others))
    code = "import sys; sys.modules.update(dpkt=None, pycrate_asn1dir=None, pycrate_core=None)"
    subprocess.run([sys.executable, "-c", f"{code}; import ecoplatoon.spat.capture"], check=True)


@pytest.mark.parametrize(
    ("group", "intersection", "problem"),
    [
        (2, None, "several intersections"),
        (None, 9, "several signal groups"),
        (2, 8, "no intersection 8"),
        (4, 7, "no signal group 4"),
    ],
)
def test_a_missing_choice_lists_what_the_file_has(group, intersection, problem):
    path = lines([(0, frame(0)), (1, frame(1, 9, (2, 4)))])
    held = "intersection 7 with groups 2; intersection 9 with groups 2, 4"
    with pytest.raises(InputError, match=f"{problem}.*{held}"):
        read(path, group, intersection)
    assert read(path, 4, 9)[0] == [LightRecord(1, Light.RED, 4, 6)]


def test_quirks_are_read_as_they_are_live():
    path = lines([(time, frame(time, origin=-time)) for time in TIMES])
    records, notes = read(path)
    assert (records[-1], "add 7 to spat.countdown" in notes) == (LightRecord(7, Light.AMBER), True)
    assert read(path, countdown=[7])[0] == RECORDS
    frozen = [(time, frame(time, **timing.own_time(START))) for time in TIMES]
    for form in ("{hex}", "{utc} {hex}"):
        with pytest.raises(InputError, match=r"add 7 to spat\.frozen_clock"):
            read(lines(frozen, form))
    assert read(lines(frozen), frozen_clock=[7])[0] == RECORDS


def test_what_is_left_out_is_noted(monkeypatch):
    monkeypatch.setattr(capture, "MOST_RECORDS", 2)
    records, notes = read(lines([*FRAMES[:2], (1, b"\x00\x13\x7f" + bytes(9)), *FRAMES[8:]]))
    assert records == RECORDS[:2]
    for note in ("capture.txt:3: it is cut short", "up to 3.5 s", "first 2 records"):
        assert note in notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("noon {0}", ":1: 'noon' before the hex is not a time"),
        ("nan {0}", ":1: 'nan' before the hex is not a time"),
        ("1 {0}\n{0}", ":2: give a time on every line"),
        ("9 {0}\n1 {0}", ":2: the time goes back by 8 s"),
        ("", "has 0 SPaT frames"),
    ],
)
def test_bad_lines_are_refused_with_their_place(text, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(text.format(frame(0).hex()).encode()))


@given(
    st.sampled_from([pcap("VLAN"), pcap("radiotap"), pcap("Ethernet", dpkt.pcapng)]),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 255)), max_size=5),
    st.integers(0, 900),
)
def test_a_damaged_pcap_gives_a_sound_log_or_an_input_error(whole, edits, length):
    data = bytearray(whole)
    for place, value in edits:
        data[place] = value
    with contextlib.suppress(InputError):
        LightLog(records=read(saved(data[:length]), 2, 7)[0])


def test_a_late_capture_gives_the_same_light_and_names_the_delay():
    late = [(time + 2, data) for time, data in FRAMES]
    assert "captured" not in read(lines(FRAMES))[1]
    records, notes = read(lines(late))
    assert (records, "captured 2.0 s after their own time" in notes) == (RECORDS, True)


def test_an_amber_that_is_sent_as_unavailable_is_read_as_one_when_the_setting_says_so(monkeypatch):
    with monkeypatch.context() as antwerp:
        antwerp.setitem(timing.EVENTS, Light.AMBER, "unavailable")
        path = lines((time, frame(time)) for time in TIMES)
    assert read(path)[0][-1].state is Light.RED
    assert read(path, states={"unavailable": "amber"})[0] == RECORDS


def test_check_says_that_a_light_flashes(monkeypatch):
    monkeypatch.setitem(timing.EVENTS, Light.AMBER, "caution-Conflicting-Traffic")
    Path("street.yaml").write_text(
        "road: {length: 500, speed_limit: 14}\nvehicles: [{profile: petrol_car, position: 5}]\n"
        f"signals: [{{position: 200, log: {{file: {lines((t, frame(t)) for t in TIMES)}}}}}]"
    )
    result = cli("check", "street.yaml")
    said = " ".join((result.stdout + result.stderr).split())
    assert "In 6 frames, intersection 7: group 2 flashes amber, which counts as red" in said
    assert "stays red" not in said
