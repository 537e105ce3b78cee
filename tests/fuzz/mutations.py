"""Ways to damage an input: as bytes, as tokens and lines, and as the structure of a document."""

import json
import re

#: Numbers at the edges of types, and what only looks like one.
NUMBERS = (
    *("0", "-0", "-1", "1", "2", "0.5", "255", "65536", "2147483648", "4294967295", "9" * 19, "9" * 400),
    *("9" * 5000, "1e30", "1e-30", "1e308", "1e400", "1e-400", "1e999999999", "1e0_999999999", "1e٩٩٩٩٩٩٩٩٩"),
    *("1e" + "9" * 20, "nan", "inf", "-inf", "NaN", "Infinity", "1/0", "1/3", "1/2/3", "1_0", "١٢", "²"),
    *("0x10", "0x" + "f" * 5000, "1ffffff", "1,5", "1.2.3", "1e", ".", "--1", "1j"),
)
_MARKS = (
    *"\"'\\,;:|=#%@/*()[]{}-+. \t\n\r\0\x1a\x1b\x0c\x85\xa0\u2028\ufeff−μ",
    "/*",
    "*/",
    "//",
    "..",
    "\\n",
)
_TOKEN = re.compile(rb"[-+]?[\w.]+|\s+|/\*|.", re.S)
_VALUES = (None, True, False, "", "a\nb", "\0", "\ud800", "x" * 5000, [], {}, [[]], [None], {"a": 1}, "../x")
_EDGES = (0, 1, 2, 3, 0x7F, 0x80, 0xFF, 0x7FFF, 0xFFFF, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF, 2**63 - 1)


def _place(rng, data):
    """Headers matter most, so half of the places are near the start."""
    return rng.randrange(min(len(data), rng.choice((200, len(data)))) + 1)


def flip_bit(rng, data):
    at = _place(rng, data)
    return data[:at] + bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1]) + data[at + 1 :]


def set_field(rng, data):
    size = rng.choice((1, 2, 4, 8))
    at = _place(rng, data) & -min(size, 4)
    field = (rng.choice(_EDGES) % 256**size).to_bytes(size, rng.choice(("little", "big")))
    return data[:at] + field + data[at + size :]


def cut(rng, data):
    return data[: rng.randrange(len(data) + 1)]


def splice(rng, data):
    at, source = _place(rng, data), _place(rng, data)
    piece = rng.choice((b"", rng.randbytes(rng.randrange(9)), data[source : source + rng.randrange(64)]))
    return data[:at] + piece + data[at + rng.choice((0, 1, 4, 16)) :]


def _edit(rng, pieces, *changes):
    if pieces:
        at = rng.randrange(len(pieces))
        pieces[at] = rng.choice(changes)(pieces[at])
    return b"".join(pieces)


def edit_token(rng, data):
    tokens, mark = _TOKEN.findall(data), rng.choice(_MARKS).encode()
    other = rng.choice(tokens or [b""])
    return _edit(rng, tokens, lambda _: b"", lambda _: mark, lambda _: other, lambda old: old + mark)


def set_number(rng, data):
    found = rng.choice([*re.finditer(rb"-?[0-9][0-9.]*", data)] or [re.match(b"", data)])
    number = rng.choice((rng.choice(NUMBERS), rng.choice(NUMBERS), str(rng.randrange(-9, 300))))
    return data[: found.start()] + number.encode() + data[found.end() :]


def stutter(rng, data):
    """A long run of one token shows a pattern that backtracks, or a recursion."""
    tail = rng.choice((b"", b"x", b"!"))
    tokens = _TOKEN.findall(data)
    runs = (lambda old: old[:1] * 50_000 + tail, lambda old: (old + b" ") * (50_000 // (len(old) + 1)) + tail)
    return _edit(rng, tokens, *runs)


def edit_line(rng, data):
    lines = data.splitlines(keepends=True)
    other = rng.choice(lines or [b""])
    return _edit(
        rng, lines, lambda _: b"", lambda old: old * 2, lambda old: other + old, lambda old: b"\n" + old
    )


def edit_structure(rng, data):
    """Drops, repeats, renames, wraps or replaces one node of a JSON document."""
    try:
        parent, key = root = [json.loads(data)], 0
    except (ValueError, RecursionError):
        return data
    while isinstance(node := parent[key], dict | list) and node and rng.random() < 0.9:
        keys = list(node) if isinstance(node, dict) else range(len(node))
        deep = [each for each in keys if isinstance(node[each], dict | list)]
        parent, key = node, rng.choice(deep if deep and rng.random() < 0.6 else keys)
    action = rng.randrange(6)
    if action == 0 and parent is not root[0]:
        del parent[key]
    elif action == 1 and isinstance(parent, list):
        parent.insert(key, node)
    elif action == 1:
        pairs = re.findall(r'"(\w+)": (?:"([^"]*)")?', data.decode(errors="replace"))
        name, text = rng.choice((*pairs, ("a\nb", "")))
        parent[name] = text or node
    else:
        near = node + rng.choice((-1, 1)) if isinstance(node, int) else [node]
        parent[key] = rng.choice((near, rng.choice(_VALUES), rng.choice(NUMBERS), rng.choice(_EDGES)))
    return json.dumps(root[0][0], indent=1).encode()


def within(*path):
    """`edit_structure` for one part of a document."""

    def edit_part(rng, data):
        try:
            parent = document = json.loads(data)
            for key in path[:-1]:
                parent = parent[key]
            parent[path[-1]] = json.loads(edit_structure(rng, json.dumps(parent[path[-1]]).encode()))
        except (ValueError, LookupError, TypeError, RecursionError):
            return data
        return json.dumps(document, indent=1).encode()

    return edit_part


BYTES = (flip_bit, flip_bit, set_field, set_field, cut, splice)
TEXT = (flip_bit, cut, splice, stutter, *(edit_token, set_number, edit_line) * 3)
JSON = (*TEXT, *(edit_structure,) * 13)
