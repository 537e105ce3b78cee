"""Memory files. The other readers are the formats' plain grammars, with a dictionary for the memory."""

import re

from .engine import Sample, by_reference
from .mutations import TEXT
from .signal_files import Read, codes, decoded, reader, saved

_FORMS = {2: "016b", 8: "o", 10: "d", 16: "04x"}
_RADIXES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}


def _words(rng, radix):
    rows = codes(rng, rng.randint(4, 20), 1)
    return rows, [format(code if radix == 10 else code % 2**16, _FORMS[radix]) for (code,) in rows]


def _signal(memory, bits=16):
    """A gap gives a row of None, which no result equals. Wider words have no meaning at this width."""
    words = [memory.get(at) for at in range(min(memory), min(memory) + len(memory))]
    if any(word and word >= 2**bits for word in words):
        return None
    return Read([[word and word - 2**bits * (word >= 2 ** (bits - 1))] for word in words])


def mem(rng, folder):
    rows, words = _words(rng, 16)
    lines = ["// samples"] * rng.randrange(2)
    for at in range(0, len(words), step := rng.randint(1, 4)):
        line = " ".join(rng.choice((w, w.upper(), f"{w[:2]}_{w[2:]}")) for w in words[at : at + step])
        lines.append(rng.choice(("", f"@{at:x} ")) + line + rng.choice(("", "", " // ff", " /* 12 */")))

    def reference(data):
        memory, address = {}, 0
        for token in re.findall(r"//[^\n]*|/\*.*?\*/|@?[^\s/@]+|\S", decoded(data), re.S):
            if token.startswith("@"):
                address = int(token[1:], 16)
            elif not token.startswith(("//", "/*")):
                memory[address], address = int(token.replace("_", ""), 16), address + 1
        return _signal(memory)

    return Sample(saved(rng, lines), Read(rows), reader(folder / "in.mem"), by_reference(reference), TEXT)


def coe(rng, folder):
    radix, keys = (
        rng.choice((2, 10, 16)),
        rng.choice((("radix", "coefdata"), ("memory_initialization_radix", "memory_initialization_vector"))),
    )
    rows, words = _words(rng, radix)
    vector = rng.choice((",\n", ", ", " ", "\n")).join(words)
    lines = ["; a table"] * rng.randrange(2) + f"{keys[0]} = {radix};\n{keys[1].upper()}=\n{vector};".split(
        "\n"
    )

    def reference(data):
        pattern = rf"\s*{keys[0]}\s*=\s*(\d+)\s*;\s*{keys[1]}\s*=([^;]*);?\s*"
        found = re.fullmatch(pattern, re.sub(r"(?m)^; a.*", "", decoded(data)), re.I)
        listed, base = found[2].replace(",", " ").split(), int(found[1])
        if base == 10 and re.search("[.eE]", found[2]):
            return Read([[float(word)] for word in listed])
        memory = {at: int(word, base) for at, word in enumerate(listed)}
        if base == 2 and len(sizes := {len(word.replace("_", "")) for word in listed}) == 1:
            return _signal(memory, *sizes)
        return None if min(memory.values()) < 0 and max(memory.values()) >= 2**15 else _signal(memory)

    return Sample(saved(rng, lines), Read(rows), reader(folder / "in.coe"), by_reference(reference), TEXT)


def mif(rng, folder):
    name = rng.choice(list(_RADIXES))
    rows, words = _words(rng, _RADIXES[name])
    lines = [
        "-- a table",
        f"DEPTH = {len(rows)};",
        "WIDTH = 16;",
        "ADDRESS_RADIX = HEX;",
        f"DATA_RADIX = {name};",
    ]
    lines += ["CONTENT", "BEGIN"] + [f"[0..{len(rows) - 1:x}] : 0; % unused %"] * rng.randrange(2)
    step = rng.randint(1, 3)
    lines += [f"{at:x} : {' '.join(words[at : at + step])};" for at in range(0, len(words), step)] + ["END;"]
    if name == "BIN" and rng.randrange(2):
        lines = words

    def reference(data):
        text, memory = re.sub(r"--.*|%[^%]*%", " ", decoded(data)).upper(), {}
        if lines is words:
            return _signal({at: int(word, 2) for at, word in enumerate(text.split())}, len(text.split()[0]))
        head, body = re.fullmatch(r"(.*)CONTENT\s+BEGIN(.*)END\s*;?\s*", text, re.S).groups()
        fields = dict(re.findall(r"\b(\w+)\s*=\s*(\w+)", head))
        for place, listed in (entry.split(":") for entry in body.split(";") if entry.strip()):
            ends = [
                int(end, _RADIXES[fields["ADDRESS_RADIX"]]) for end in place.strip().strip("[]").split("..")
            ]
            values = [int(word, _RADIXES[fields["DATA_RADIX"]]) for word in listed.split()]
            count = ends[1] - ends[0] + 1 if ends[1:] else len(values)
            memory |= {ends[0] + i: values[i % len(values)] for i in range(count)}
        return _signal(memory, min(int(fields["WIDTH"]), 64))

    return Sample(saved(rng, lines), Read(rows), reader(folder / "in.mif"), by_reference(reference), TEXT)
