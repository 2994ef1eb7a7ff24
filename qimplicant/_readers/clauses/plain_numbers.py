"""Reading the usual text of clauses, short integers between spaces, eight bytes at a time."""

import numpy as np

_BYTES = 0x0101010101010101


def is_plain(data: bytes) -> bool:
    """Whether it has only digits, minus signs, spaces and line ends."""
    codes = np.frombuffer(data, np.uint8)
    known = (codes - ord("0") < 10) | (codes == ord("-"))
    return bool((known | (codes == ord(" ")) | (codes == ord("\n"))).all())


def plain_integers(data: bytes) -> np.ndarray | None:
    """None unless the text is plain, and each word of it an integer of up to seven digits."""
    if not is_plain(data):
        return None
    padded = b" " * 8 + data + b" "
    codes = np.frombuffer(padded, np.uint8)[7:]
    is_digit, is_sign = codes >= ord("0"), codes == ord("-")
    # The eight bytes that end with each number's last digit, which is the lowest of them.
    windows = np.ndarray(len(codes), "V8", padded, strides=1)
    words = windows[np.flatnonzero(is_digit[:-1] > is_digit[1:])].view(">u8").astype(np.uint64)
    # Of the plain characters, only digits have bit 4. Of the others, only the sign is odd.
    others = ~words >> 4 & _BYTES
    before = others & -others
    is_negative = (words & before) != 0
    has_stray_sign = np.count_nonzero(is_sign) != np.count_nonzero(is_negative)
    if has_stray_sign or not before.all() or (is_digit[:-1] & is_sign[1:]).any():
        return None
    words &= (before - 1) & 15 * _BYTES
    # Join the digits in twos, fours and eights.
    words -= (words >> 8 & 0x00FF00FF00FF00FF) * (2**8 - 10)
    words -= (words >> 16 & 0x0000FFFF0000FFFF) * (2**16 - 100)
    words -= (words >> 32) * (2**32 - 10_000)
    return words.astype(np.int32) * (1 - 2 * is_negative.view(np.int8))
