import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices import DeviceError, ScanSettings, SweepSettings
from devices import _wire as wire
from devices.emulators._firmware import Firmware
from tests.devices.rig import connect, make_bench, measure

payloads = st.binary(max_size=wire.MAX_PAYLOAD)
frames = st.builds(wire.Frame, st.integers(0, 255), st.integers(0, 0xFFFF), payloads)


@given(st.lists(frames, max_size=4), st.integers(1, 300))
def test_frames_survive_any_splitting(sent, size):
    stream, reader = b"".join(frame.encode() for frame in sent), wire.FrameReader()
    pieces = [stream[start : start + size] for start in range(0, len(stream), size)]
    assert [frame for piece in pieces for frame in reader.feed(piece)] == sent
    assert reader.damaged == 0


@given(st.lists(st.binary(max_size=600), max_size=6), frames)
def test_arbitrary_bytes_are_bounded_and_never_cost_the_next_frame(noise, frame):
    reader = wire.FrameReader()
    for piece in noise:
        assert reader.feed(piece) == []
        assert len(reader.pending) <= wire.MAX_STUFFED + 1
    assert reader.feed(frame.encode()) == [frame]


def test_a_stream_without_delimiters_is_not_hoarded():
    reader = wire.FrameReader()
    for _ in range(100):
        reader.feed(b"\1" * 10_000)
    assert len(reader.pending) == wire.MAX_STUFFED + 1


@pytest.mark.parametrize("payload", [b"", bytes(240), b"\xff" * 240, bytes(range(240))])
def test_every_single_slip_in_a_frame_is_caught(payload):
    encoded = wire.Frame(0x84, 0x0101, payload).encode()
    assert len(encoded) == len(payload) + 11
    for at in range(1, len(encoded) - 1):
        byte = encoded[at]
        for instead in [[], [byte, byte], *([byte ^ 1 << bit] for bit in range(8))]:
            assert wire.FrameReader().feed(encoded[:at] + bytes(instead) + encoded[at + 1 :]) == []


def test_a_payload_too_long_for_a_frame_is_not_sent():
    with pytest.raises(ValueError, match="241 bytes"):
        wire.Frame(1, 1, bytes(241)).encode()


def test_texts_cannot_steer_a_terminal():
    assert wire.texts(b"a\x1b[2J\nb\0\xff") == ["a [2J b", "\ufffd"]


requests = st.builds(wire.Frame, st.sampled_from(list(wire.REQUESTS)), st.just(7), payloads)
floats = st.floats(width=32) | st.sampled_from([0.0, 0.125, 1.0, 5.0, 1000.0])


@given(st.sampled_from(["tracer", "analyzer"]), st.lists(requests, max_size=8))
def test_the_firmware_answers_any_request_once(role, sent):
    firmware = Firmware(role, make_bench())
    for frame in sent:
        replies = wire.FrameReader().feed(firmware.exchange(frame.encode(), 0.0))
        assert [reply.type == wire.Record.CODE for reply in replies].count(False) == 1


@given(floats, floats, floats, st.integers(0, 2), floats)
def test_the_firmware_refuses_or_ends_any_scan(first, last, amplitude, mode, bias):
    client = connect("analyzer", make_bench())[0]._client
    with contextlib.suppress(DeviceError):
        client.ask(wire.Scan(1, 3000, 2, 1, first, last, amplitude, mode, bias), wire.Status)
        assert isinstance(list(client.records(1, lambda status: None))[-1], wire.End)
    assert client.ask(wire.Query(), wire.Status).state == wire.State.IDLE


@pytest.mark.parametrize(
    ("role", "settings"),
    [("tracer", SweepSettings(points=8)), ("analyzer", ScanSettings(points=2, cycles=1))],
)
@given(st.randoms(use_true_random=True))
def test_the_driver_survives_arbitrary_bytes_inside_intact_frames(role, settings, draw):
    def garble(frame):
        if draw.random() > 0.15:
            return [frame]
        payload = bytearray(frame.payload)
        at = draw.randrange(len(payload))
        payload[at : at + draw.choice([1, 4, 240])] = draw.randbytes(draw.choice([0, 1, 4]))
        return [wire.Frame(frame.type, frame.tag, bytes(payload[: wire.MAX_PAYLOAD]))]

    try:
        data = measure(connect(role, make_bench(), alter=garble)[0], settings)
    except DeviceError as error:
        assert "\n" not in str(error)  # noqa: PT017
    else:
        assert 1 <= len(data.voltage if role == "tracer" else data.frequency) <= settings.points
