"""The table of words in binary USD, which all its other sections refer to by index.

The header has the offset of a table of contents, which has the name, offset and size of each
section. Since version 0.4, the words are one LZ4 block of strings that each end in a zero.
"""

import struct

MAGIC = b"PXR-USDC"
HEADER = struct.Struct("<8s8sQ")  # the magic, the version, and the offset of the contents
COUNT = struct.Struct("<Q")  # of the sections
SECTION = struct.Struct("<16sQQ")  # its name, offset and size
TOKENS = struct.Struct("<QQQ")  # how many words, and their bytes unpacked and packed
TOKENS_NAME = b"TOKENS".ljust(16, b"\0")
FIRST_PACKED_VERSION = bytes([0, 4])
ONE_BLOCK = b"\0"  # before the packed bytes; only gigabytes take several
MAX_TOKEN_BYTES = 1 << 26  # a material's words take a few thousand


def is_crate(data: bytes) -> bool:
    """Whether a file is binary USD."""
    return data.startswith(MAGIC)


def tokens(data: bytes) -> list[str]:
    """Return a crate's words. Raise ValueError if it is damaged, or too old."""
    from imagecodecs import Lz4Error, lz4_decode

    try:
        _, offset, _ = SECTION.unpack_from(data, _tokens_entry(data))
        count, size, packed_size = TOKENS.unpack_from(data, offset)
        start = offset + TOKENS.size
        packed = data[start : start + packed_size]
        if size > MAX_TOKEN_BYTES or not packed.startswith(ONE_BLOCK):
            raise ValueError("it has too many names")
        words = bytes(lz4_decode(packed[1:], out=size)).decode().split("\0")[:-1]
    except (struct.error, OverflowError, Lz4Error):
        raise ValueError("it is damaged") from None
    if len(words) != count:
        raise ValueError("it is damaged")
    return words


def with_tokens(data: bytes, words: list[str]) -> bytes:
    """Return a crate with other words. They go at its end, so that no other offset changes."""
    from imagecodecs import lz4_encode

    plain = "".join(f"{word}\0" for word in words).encode()
    packed = ONE_BLOCK + bytes(lz4_encode(plain))
    section = TOKENS.pack(len(words), len(plain), len(packed)) + packed
    crate = bytearray(data + section)
    SECTION.pack_into(crate, _tokens_entry(data), TOKENS_NAME, len(data), len(section))
    return bytes(crate)


def _tokens_entry(data: bytes) -> int:
    """Return the offset of the words' entry in the table of contents."""
    _, version, contents = HEADER.unpack_from(data)
    if version < FIRST_PACKED_VERSION:
        raise ValueError("it is older than version 0.4")
    (count,) = COUNT.unpack_from(data, contents)
    for index in range(count):
        entry = contents + COUNT.size + index * SECTION.size
        if SECTION.unpack_from(data, entry)[0] == TOKENS_NAME:
            return entry
    raise ValueError("it is damaged")
