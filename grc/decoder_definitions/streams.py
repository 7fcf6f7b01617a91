"""The stream decoders: one block for each family of algorithms."""

from dataclasses import dataclass

from nbmlgd.decoding.decoder import ALGORITHMS, MAX_THREADS, PARAMETERS

from .fields import (
    CODE_HELP,
    INVERT_HELP,
    Entry,
    code_field,
    common_checks,
    expression,
    field,
    invert_field,
    iterations_field,
    message_port,
    yes_or_no,
)

LABELS = {
    "min-max": "Min-Max",
    "lam": "lambda",
    "eta": "eta (clipping)",
    "llr_scale": "LLR Scale",
    "step": "Quantizer Step",
}
#: Each kind of input: its label, its port's type and its block.
INPUTS = {
    "float": ("Float, any gain", "float", "decoder_fb"),
    "int8": ("Quantized (int8)", "byte", "decoder_bb"),
    "hard": ("Hard bits", "byte", "decoder_bb"),
    "symbols": ("Symbol likelihoods", "float", "symbol_decoder_fb"),
}
#: When a parameter applies, if that depends on more than the algorithm.
CONDITIONS = {"llr_scale": "type != 'symbols'", "step": "type == 'float'"}

RESELECTION_HELP = (
    "Re-selection moves the decoder off periodic points, which lowers its error floor."
)
STREAM_HELP = [
    INVERT_HELP,
    "Sync Tag: if set, frames start at each tag with this key, and items outside frames are "
    "skipped. Frames per Sync Tag says how many follow each other there; 0 takes all that fit.",
    "Min Rate: if not 0, the decoder sustains that many input items a second whatever comes in, by "
    'spending less on the frames that fail. It tags those "hurried".',
    "Output: message bits, one per byte, or with Packed eight to a byte, the most significant "
    'first. Every frame comes out, with the tags "ok" and "iterations" on its first bit, and '
    '"failed" if it did not decode. The port "stats" publishes frames, failures, hurried frames, '
    "mean iterations and the estimated SNR.",
]


def only_if(condition: str | None, line: str) -> list[str]:
    return [f"% if {condition}:", line, "% endif"] if condition else [line]


def title(algorithm: str) -> str:
    return LABELS.get(algorithm, algorithm.upper())


def range_check(name: str) -> str:
    info = PARAMETERS[name]
    whole = f" and {name} % 1 == 0" * info.whole
    return f"{name} is None or {info.low:.10g} <= {name} <= {info.high:.10g}{whole}"


def stream_fields() -> list[Entry]:
    fields = [
        invert_field("${ 'part' if type != 'symbols' else 'all' }"),
        field("sync_tag", "Sync Tag", "string", "", hide="${ 'none' if sync_tag else 'part' }"),
        field(
            "frames_per_sync",
            "Frames per Sync Tag",
            "int",
            1,
            hide="${ 'part' if sync_tag else 'all' }",
        ),
        field("length_tag", "Length Tag", "string", "packet_len", hide="part"),
        field("threads", "Threads", "int", 1, hide="part"),
        field(
            "min_rate", "Min Rate (items/s)", "real", 0, hide="${ 'none' if min_rate else 'part' }"
        ),
    ]
    return [entry | {"category": "Stream"} for entry in fields]


@dataclass
class StreamDecoder:
    """The stream block of one family of algorithms."""

    family: str
    label: str
    default: str
    purpose: str

    def __post_init__(self) -> None:
        rows = [row for row in ALGORITHMS.values() if row.family == self.family]
        self.algorithms = [row.name for row in rows if not row.reselection_of]
        self.reselects = any(row.reselection_of for row in rows)
        self.inputs = [key for key in INPUTS if key != "symbols" or not self.reselects]
        # The quantizer's bits matter little beside an automatic scale, and have no field.
        taken = {name for row in rows for name in row.parameters} - {"bits"}
        self.parameters = [name for name in PARAMETERS if name in taken]

    def users(self, parameter: str) -> list[str]:
        """The algorithms that take it, unless all or none do."""
        users = [name for name in self.algorithms if parameter in ALGORITHMS[name].parameters]
        return users if users != self.algorithms else []

    def condition(self, parameter: str) -> str | None:
        users = self.users(parameter)
        return f"algorithm in {users}" if users else CONDITIONS.get(parameter)

    def parameter_field(self, name: str) -> Entry:
        applies = "reselection" if name == "zeta" else self.condition(name) or "True"
        hide = expression(f"('part' if {name} is None else 'none') if {applies} else 'all'")
        return field(name, LABELS.get(name, name), "raw", None, hide=hide)

    def fields(self) -> list[Entry]:
        labels, types, blocks = map(list, zip(*(INPUTS[key] for key in self.inputs)))
        kinds = {"options": self.inputs, "option_labels": labels}
        ports = {"dtype": types, "block": blocks}
        fields = [
            code_field(),
            field("type", "Input", "enum", "float", **kinds, option_attributes=ports),
        ]
        if len(self.algorithms) > 1:
            names = {"options": self.algorithms, "option_labels": list(map(title, self.algorithms))}
            fields.append(field("algorithm", "Algorithm", "enum", self.default, **names))
        if self.reselects:
            fields.append(yes_or_no("reselection", "Re-selection", True))
        return [
            *fields,
            iterations_field(),
            yes_or_no("packed", "Packed", False, hide="${ 'none' if packed else 'part' }"),
            *map(self.parameter_field, self.parameters),
            *stream_fields(),
        ]

    def make(self) -> str:
        algorithm = "'${algorithm}'" if len(self.algorithms) > 1 else repr(self.default)
        if self.reselects:
            algorithm = f"'rs-${{algorithm}}' if ${{reselection}} else {algorithm}"
        lines = ["nbmlgd.${type.block}(", "    nbmlgd.Decoder("]
        lines += [
            f"        {x}," for x in ("${code}", algorithm, "max_iterations=${max_iterations}")
        ]
        for name in self.parameters:
            value = f"${{{name}}}" + " if ${reselection} else None" * (name == "zeta")
            lines += only_if(self.condition(name), f"        {name}={value},")
        lines += ["    ),", *only_if("type == 'hard'", "    hard=True,")]
        lines += only_if("type != 'symbols'", "    invert=${invert},")
        options = "sync_tag", "frames_per_sync", "length_tag", "threads", "packed", "min_rate"
        lines += [f"    {x}=${{{x}}}," for x in options]
        return "\n".join([*lines, ")"])

    def paragraphs(self) -> list[str]:
        def explain(name: str) -> str:
            users, text = ", ".join(map(title, self.users(name))), PARAMETERS[name].description
            scope = f", for {users}" if users else ""
            return f"{LABELS.get(name, name)}{scope}: {text[0].lower()}{text[1:]}."

        symbols = " Symbol likelihoods are q floats per symbol, as the Demapper gives. Behind the "
        symbols += "Demapper, set LLR Scale to 1."
        return [
            self.purpose,
            *[RESELECTION_HELP] * self.reselects,
            CODE_HELP,
            "Max Iterations can change while running. A parameter left at None gets a good value "
            "for the code.",
            "\n".join(map(explain, self.parameters)),
            "Input: one soft value per code bit, positive for 1, or a slicer's 0 and 1. Floats may "
            "have any gain." + symbols * ("symbols" in self.inputs),
            *STREAM_HELP,
        ]

    def definition(self) -> Entry:
        checks = [*common_checks(), *map(range_check, self.parameters)]
        checks += ["frames_per_sync >= 0", "min_rate >= 0", f"1 <= threads <= {MAX_THREADS}"]
        return {
            "id": f"nbmlgd_{self.family.replace('-', '_')}_decoder",
            "label": self.label,
            "category": "[Non-Binary LDPC]/Decoders",
            "parameters": self.fields(),
            "inputs": [{"domain": "stream", "dtype": "${ type.dtype }"}],
            "outputs": [{"domain": "stream", "dtype": "byte"}, message_port("stats")],
            "asserts": checks,
            "templates": {
                "make": self.make(),
                "callbacks": ["set_max_iterations(${max_iterations})"],
            },
            "documentation": self.paragraphs(),
        }


STREAM_DECODERS = [
    StreamDecoder(
        "soft",
        "Soft-Reliability Decoder",
        "iisrb",
        "Soft-reliability majority-logic decoding, for codes of column weight 3 or more. IISRB is "
        "better and faster than ISRB.",
    ),
    StreamDecoder(
        "hard",
        "Hard-Reliability Decoder",
        "ieihrb",
        "Hard-reliability majority-logic decoding, for codes of column weight 3 or more. IHRB uses "
        "only the signs of its input; the others start from soft values. IEIHRB is the fastest.",
    ),
    StreamDecoder(
        "message-passing",
        "Message-Passing Decoder",
        "fft-qspa",
        "Layered message passing, for any code. FFT-QSPA has the lowest error rate of all the "
        "decoders.",
    ),
    StreamDecoder(
        "auto",
        "Auto Decoder",
        "auto",
        "The decoder to take when in doubt. It runs RS-IISRB, or min-sum on a binary code, and "
        "hands the frames that fail to FFT-QSPA. It gives up early on frames that cannot decode. "
        "It copes with impulses, interference, fading, clipping and a DC offset. "
        "BP-OSD adds a search on the frames that fail, which gains up to 0.5 dB on short codes.",
    ),
]
