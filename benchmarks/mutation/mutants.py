"""Small faults in the Verilog of a core, each with the part of the core that it lies in."""

import re
from dataclasses import dataclass
from itertools import chain, zip_longest

KINDS = ("constant", "bit index", "operator", "enable", "reset")
SWAPS = {"+": "-", "-": "+", "*": "+", "&": "|", "|": "&", "^": "|", "==": "!=", "!=": "=="}
SWAPS |= {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "&&": "||", "||": "&&", "~": "", "!": "", ">>>": ">>"}
SITES = (
    r"assign (?P<wire>\w+) = (?P<value>[^;]*);"
    r"|^ +(?P<register>\w+(?:\[[^;]*?\])?) <= (?P<next>[^;]*);"
    r"|\bif \((?P<condition>[^;]*?)\) begin"
)


@dataclass(frozen=True)
class Mutant:
    kind: str
    site: re.Match
    expression: str

    def __str__(self):
        return " ".join(f"{self.kind}: {driven(self.site)}: {self.site[0]} becomes {self.expression}".split())


def driven(site):
    """The signal that a statement sets. For a condition it is the first under it."""
    return site["wire"] or re.compile(r"^ +(\w+)(\[[^;]*?\])? <= ", re.M).search(site.string, site.start())[1]


def expression_of(site):
    return site["value"] or site["next"] or site["condition"]


def changed_expressions(text, rng):
    """Each way to change one token of an expression, with its kind."""

    def put(found, new):
        return text[: found.start()] + new + text[found.end() :]

    for found in re.finditer(r"(\d+)'(s?)([bdh])(\w+)", text):
        value = int(found[4], {"b": 2, "d": 10, "h": 16}[found[3]]) ^ 1 << int(rng.integers(int(found[1])))
        yield "constant", put(found, f"{found[1]}'{found[2]}h{value:x}")
    for found in re.finditer(r"\[([1-9]\d*)\]|\[(\d+):([1-9]\d*)\]", text):
        yield "bit index", put(found, f"[{':'.join(str(int(n) - 1) for n in found.groups() if n)}]")
    for found in re.finditer(r"&&|\|\||[=!<>]=|<<+|>>+|[-+*&|^<>~!]", text):
        if found[0] in SWAPS:
            yield "operator", put(found, SWAPS[found[0]])


def conjuncts(condition):
    """The terms of a condition that `&&` joins outside any brackets."""
    terms = []
    for piece in re.split(r"\s+&&\s+", condition):
        unclosed = terms and terms[-1].count("(") > terms[-1].count(")")
        terms.append(f"{terms.pop()} && {piece}" if unclosed else piece)
    return terms


def all_mutants(text, rng):
    for site in re.finditer(SITES, text, re.MULTILINE):
        if site["wire"] and "unused" in site["wire"]:
            continue
        block = text[text.rfind("\n", 0, text.rfind(" begin", 0, site.start())) : site.start()]
        in_reset = site["register"] and block.split()[:2] == ["if", "(rst)"]
        for kind, changed in changed_expressions(expression_of(site), rng):
            yield Mutant("reset" if in_reset else kind, site, changed)
        if in_reset:
            yield Mutant("reset", site, site["register"])
        elif site["condition"] == "rst":
            yield Mutant("reset", site, "1'd0")
        elif site["condition"]:
            terms = conjuncts(site["condition"])
            yield Mutant("enable", site, "1'd0")
            for dropped in range(len(terms)):
                yield Mutant("enable", site, " && ".join([*terms[:dropped], "1'd1", *terms[dropped + 1 :]]))


def sections(stages, path=""):
    """Each heading of the Verilog that is a stage, with the name of its file in gateware/stages."""
    for stage in stages:
        file = "gearing" if getattr(stage, "is_gearbox", False) else type(stage).__module__.rpartition(".")[2]
        yield path + stage.name, file
        yield from sections(getattr(stage, "inner", ()), f"{path}{stage.name}.chain.")


def part_of(site, types):
    """The type of stage, and after a dot any named piece of it. What joins the stages is `chain`."""
    heading = re.compile(r"// ---- (\S+)").match(site.string, site.string.rfind("// ---- ", 0, site.start()))[
        1
    ]
    if heading in types:
        return types[heading] + ".nco" * driven(site).startswith(f"{heading.replace('.', '_')}_nco_")
    stage, _, piece = heading.partition(".")
    return f"{types[stage]}.{piece}" if piece else "chain"


def chosen(design, text, parts, each, rng):
    """Yields `each` random mutants of each of the `parts`, with their part. The kinds take turns."""
    types, pool = dict(sections(design.stages)), list(all_mutants(text, rng))
    pool = [(part_of(pool[at].site, types), pool[at]) for at in rng.permutation(len(pool))]
    for part in parts:
        inside = [pair for pair in pool if pair[0] == part]
        if not inside:
            raise LookupError(f"{design.name} has no logic in {part}")
        kinds = [[pair for pair in inside if pair[1].kind == kind] for kind in KINDS]
        yield from [pair for pair in chain.from_iterable(zip_longest(*kinds)) if pair][:each]


def switchable(text, mutants, selector=None):
    """The Verilog in which a number switches a mutant on. 0 is the original.

    The number is in the file `selector`, or else at the new input `mutant`.
    """

    def rewrite(site):
        here = {n: m.expression for n, m in enumerate(mutants, 1) if m.site.span() == site.span()}
        if not here:
            return site[0]
        if site["register"]:
            return site[0] + "".join(
                f" if (mutant == {n}) {site['register']} <= {e};" for n, e in here.items()
            )
        if site["condition"]:
            choices = "".join(f"mutant == {n} ? |({e}) : " for n, e in here.items())
            return f"if ({choices}|({site['condition']})) begin"
        # Each version has its own wire, so that its width and sign are as they would be alone.
        name = site["wire"]
        size = re.search(rf"wire\s+((?:signed\s+)?(?:\[\d+:0\])?)\s*{name}\b", text)[1]
        wires = "".join(f"wire {size} {name}_m{n} = {e}; " for n, e in {0: site["value"], **here}.items())
        return f"{wires}assign {name} = {''.join(f'mutant == {n} ? {name}_m{n} : ' for n in here)}{name}_m0;"

    text = re.sub(SITES, rewrite, text, flags=re.MULTILINE)
    if selector is None:
        return text.replace("  input ", "  input wire [15:0] mutant,\n  input ", 1)
    switch = f'reg [15:0] selector [0:0]; initial $readmemh("{selector}", selector);'
    return text.replace("\n);\n", f"\n);\n  {switch}\n  wire [15:0] mutant = selector[0];\n", 1)
