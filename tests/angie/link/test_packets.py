from hypothesis import given, settings
from hypothesis import strategies as st

from angie.link.packets import FLUSH, SYNC, Decoder, Packet

BYTE = st.integers(0, 255)
# Sync words are common in these bytes, so that the decoder meets many false starts.
NOISE = st.lists(st.sampled_from([SYNC, SYNC[:1], b"\xff", b"\0"]) | st.binary(max_size=9)).map(
    lambda parts: b"".join(parts)[:255]
)
PACKETS = st.builds(Packet, BYTE, BYTE, NOISE)


def decode(wire, size):
    decoder, found = Decoder(), []
    for at in range(0, len(wire), size):
        found += decoder.feed(wire[at : at + size])
    return found + decoder.flush()


def test_the_bytes_on_the_wire():
    # CRC-32 of 06 07 04 c8 00 00 00, by long division.
    crc = 0xFFFFFFFF
    for byte in bytes.fromhex("060704c8000000"):
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xEDB88320 * (crc & 1)
    expected = bytes.fromhex("a55a060704c8000000") + (crc ^ 0xFFFFFFFF).to_bytes(4, "little")
    assert Packet(6, 7, b"\xc8\0\0\0").encode() == expected


@settings(max_examples=60)
@given(st.lists(PACKETS, max_size=5), st.integers(1, 300))
def test_packets_survive_any_split(packets, size):
    assert decode(b"".join(packet.encode() for packet in packets), size) == packets


@settings(max_examples=150)
@given(st.lists(st.tuples(PACKETS, NOISE, st.none() | st.tuples(BYTE, BYTE)), max_size=5), BYTE)
def test_damage_costs_only_the_packets_that_it_touches(items, size):
    wire, intact = b"", []
    for packet, noise, damage in items:
        data = bytearray(packet.encode())
        if damage is None:
            intact.append(packet)
        elif damage[1]:
            data[damage[0] % len(data)] ^= damage[1]
        else:  # a lost byte, from between the ends, where no neighbour could stand in for it
            del data[2 + damage[0] % (len(data) - 6)]
        wire += noise + data
    assert decode(wire, size + 1) == intact


def test_a_quiet_line_does_not_cost_the_packet_in_progress():
    decoder, wire = Decoder(), Packet(1, 2, b"abc").encode()
    for byte in wire[:-1]:
        assert decoder.feed(bytes([byte])) + decoder.flush() == []
    assert decoder.feed(wire[-1:]) == [Packet(1, 2, b"abc")]


def test_a_flush_ends_the_longest_false_start():
    wire = SYNC + b"\1\1\xff" + FLUSH + Packet(1, 2).encode()
    assert Decoder().feed(wire) == [Packet(1, 2)]


def test_endless_noise_is_not_kept():
    decoder = Decoder()
    for _ in range(50):
        decoder.feed((SYNC + b"\xff" * 8) * 100)
    assert len(decoder._buffer) <= len(FLUSH)
