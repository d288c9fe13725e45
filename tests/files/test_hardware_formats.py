"""Raw integers, WAV, C arrays and memory files, both ways."""

import io
import wave
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
from helpers.readings import loaded
from helpers.reference import chu
from helpers.stored import agree, refusal, stored

import cazac_algebra as cz
from cazac_algebra.files.formats import FORMATS, raw, writer_of
from cazac_algebra.files.write import SEQUENCE_SUFFIXES

X = chu(31, 7)
Q15 = np.rint(32767 * X)
PARTS = Q15.view(float).astype(int).tolist()
REAL, IMAG = PARTS[::2], PARTS[1::2]
PACKED = [i % 2**16 << 16 | q % 2**16 for i, q in zip(REAL, IMAG, strict=True)]

FIXED = [suffix for suffix in SEQUENCE_SUFFIXES if writer_of(suffix).write_words]
TEXT = {suffix for entry in FORMATS if entry.kind == "text" for suffix in entry.suffixes}
FLOATING = [suffix for suffix in SEQUENCE_SUFFIXES if suffix not in {*FIXED, *TEXT, ".xlsx"}]

pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder


def saved(name, text):
    Path(name).write_text(text)
    return name


def is_x(rows):
    return agree([row / np.abs(row).mean() for row in rows], [X], 0.02)


def listed(words, spec="d", separator=", "):
    return separator.join(format(word, spec) for word in words)


def mif(words, radix="DEC", spec="d", width=16):
    entries = "".join(f"{address:X} : {word:{spec}}; -- a word\n" for address, word in enumerate(words))
    return (
        f"% two\nlines %\nDEPTH = {len(words)};\nWIDTH = {width};\nDATA_RADIX = {radix};\nCONTENT\nBEGIN\n{entries}END;"
    )


@pytest.mark.parametrize("suffix", FIXED)
def test_fixed_point_reads_back(suffix, rng):
    choices = writer_of(suffix).write_words.choices(suffix)
    for trial in range(20):
        bits, packing = int(rng.choice(choices.bits)), choices.packing[trial % len(choices.packing)]
        radix = int(rng.choice(choices.radix)) if choices.radix else None
        shape = rng.integers(1, 4) if writer_of(suffix).is_memory else 1, rng.integers(2, 40)
        x = np.exp(2j * np.pi * rng.random(shape)) * (1 if packing == "phase" else rng.uniform(0.8, 1, shape))
        for name, part in [("x_real", "real"), ("x_imag", "imag")] if packing in ("real", "imag") else [("x", packing)]:
            cz.write(name + suffix, x, bits=bits, radix=radix, packing=part)
        if packing == "phase":
            assert agree(loaded(name + suffix), x, np.pi / 2**bits + 1e-12), (bits, radix)
        else:
            scaled = x / np.abs(x).max(1, keepdims=True) * (2 ** (bits - 1) - 1)
            assert agree(loaded(name + suffix), scaled, 0.71), (bits, radix, packing)


@pytest.mark.parametrize("suffix", FLOATING)
def test_floating_point_reads_back(suffix, rng):
    is_raw = suffix in raw.FORMAT.suffixes
    for _ in range(10):
        x = rng.normal(size=(1 if is_raw else rng.integers(1, 6), 2 * rng.integers(2, 40))).view(complex)
        cz.write(f"x{suffix}", x)
        assert agree(loaded(f"x{suffix}"), x.astype("c8") if is_raw else x, 0)


@pytest.mark.parametrize(("suffix", "bits"), [(".cs8", 8), (".cs16", 12), (".wav", 24), (".h", 10), (".mif", 18)])
def test_the_discrepancy_after_quantisation_is_reported(suffix, bits, cazac):
    np.save("x.npy", X)
    result = cazac("convert", "x.npy", "-o", f"x{suffix}", "--bits", bits, "--json")
    reported = result.json["quantised_discrepancy"]
    assert result.json["bits"] == bits and f"after quantisation is {reported:.3g}" in result.err
    (row,) = cazac("check", f"x{suffix}", "--json").json["sequences"]
    assert reported == pytest.approx(row["discrepancy"]) and 2.0**-bits < reported < 64 * 2.0**-bits


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o x.cs8 --bits 9", "2 to 8"),
        ("-o x.npy --bits 8", "for fixed-point formats"),
        ("-o x.wav --radix 2", "no --radix"),
        ("-o x.coe --packing tight", "interleaved"),
        ("--bits 8", "go with -o"),
        ("-o x.wav --count 2", "holds one, not 2"),
    ],
)
def test_bad_settings_write_nothing(arguments, message, cazac):
    result = cazac("generate", 5, "--method", "ipuc", *arguments.split())
    assert result.status == 2 and message in result.err and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("suffix", "dtype", "zero", "peak"),
    [
        ("cs8", "i1", 0, 127),
        ("cu8", "u1", 127.5, 127),
        ("cu8", "u1", 128, 60),
        ("sc16", "<i2", 0, 2047),
        ("cu16", "<u2", 2**15, 9999),
    ],
)
def test_raw_samples_by_name_or_by_format(suffix, dtype, zero, peak, cazac):
    for name in f"x.{suffix}", "x.dat":
        np.rint(peak * X.view(float) + zero).astype(dtype).tofile(name)
    assert cazac("check", f"x.{suffix}").status == 0 and is_x(loaded(f"x.{suffix}"))
    assert f"nearly constant with --format {suffix.replace('sc', 'cs')}" in cazac("check", "x.dat").err
    assert cazac("check", "x.dat", "--format", suffix).status == 0


def test_raw_samples_that_do_not_fit():
    Path("x.cs16").write_bytes(bytes(7))
    assert "multiple of 4" in refusal("x.cs16") and "not 'cs7'" in refusal("x.cs16", format="cs7")
    with open("x.cs8", "wb") as stream:
        stream.truncate(10**9)
    assert "past the limit" in refusal("x.cs8")


@pytest.mark.parametrize(("dtype", "zero", "peak"), [("u1", 128, 127), ("i2", 0, 32767), ("i4", 0, 2e9), ("f4", 0, 99)])
def test_stereo_wav(dtype, zero, peak):
    parts = np.rint(peak * X.view(float))
    scipy.io.wavfile.write("x.wav", 8000, (parts + zero).astype(dtype).reshape(-1, 2))
    assert agree(stored("x.wav").rows, [parts.view(complex)], 0)


def test_wav_that_is_streamed_cut_short_or_not_stereo():
    def frames(channels):
        with wave.open(stream := io.BytesIO(), "wb") as writer:
            writer.setparams((channels, 2, 8000, 0, "NONE", ""))
            writer.writeframes(np.array(PARTS, "<i2").tobytes())
        return stream.getvalue()

    Path("x.wav").write_bytes(b"\xff\xff\xff\xff".join([frames(2)[:4], frames(2)[8:40], frames(2)[44:]]))
    assert agree(stored("x.wav").rows, [Q15])
    Path("x.wav").write_bytes(frames(1))
    assert agree(stored("x.wav").rows, [PARTS])
    for data, message in (frames(2)[:-8], "cut short"), (frames(31), "31 channels"):
        Path("x.wav").write_bytes(data)
        assert message in refusal("x.wav")


UNSIGNED = [part % 2**16 for part in PARTS]
PHASES = (np.rint(np.angle(X) / (2 * np.pi) * 4096).astype(int) % 4096).tolist()
COE = "; a comment\nMEMORY_INITIALIZATION_RADIX = {}; so\nmemory_initialization_vector =\n{};\n"
FOREIGN = {
    "flat.h": f"#define N 62\nstatic const short zc[N] = {{ // I, Q\n{listed(PARTS)},\n}};",
    "unsigned.c": f"const uint16_t zc[] __attribute__((aligned(4))) = {{{listed(UNSIGNED, '#06x')}}};",
    "packed.h": f"const uint32_t zc[31] = {{{listed(PACKED, '#x', 'UL, ')}}};\nint root = 7;",
    "pairs.h": "int16_t zc[31][2] = {" + ",".join(f"{{{z.real:.0f}, {z.imag:.0f}}}" for z in Q15) + "};",
    "two.h": f"float zc_re[] = {{{listed(X.real, 'f', 'f,')}}};\nfloat zc_im[] = {{{listed(X.imag, 'f', 'f,')}}};",
    "c99.txt": "static float complex zc[] = {" + ",".join(f"{z.real:f} + {z.imag:f}*I" for z in X) + "};",
    "std.cpp": "std::vector<cf> zc = {" + ",".join(f"std::complex<float>({z.real:f}, {z.imag:f})" for z in X) + "};",
    "phases.coe": COE.format(10, listed(PHASES)),
    "packed.coe": COE.format(16, listed(PACKED, "08x", " ")),
    "binary.coe": COE.format(2, listed(UNSIGNED, "016b")),
    "packed.mem": "@0\n" + listed(PACKED, "08X", "\n"),
    "padded.mem": listed([*PACKED, 0], "08X", " // word\n"),
    "binary.mem": listed(PACKED, "039_b", "\n"),
    "phases.mem": listed(PHASES, "03x", "\n"),
    "signed.mif": mif(PARTS),
    "octal.mif": mif(PACKED, "OCT", "o", 32),
    "xilinx.mif": listed(PACKED, "032b", "\n"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_files_of_other_tools_need_no_option(name):
    assert is_x(loaded(saved(name, FOREIGN[name])))


@pytest.mark.parametrize(("radix", "spec", "first"), [("DEC", "d", 0), ("HEX", "04X", 2**16)])
def test_either_file_of_a_pair_brings_the_other(radix, spec, first, cazac):
    for name, words in ("rom_i.mif", REAL), ("rom_q.mif", IMAG):
        saved(name, mif([word % first if first else word for word in words], radix, spec))
    assert agree(stored("rom_i.mif").rows, [Q15]) and agree(stored("rom_q.mif").rows, [Q15])
    assert len(cazac("check", "rom_i.mif", "rom_q.mif", "--json").json["sequences"]) == 1
    saved("rom_q.mif", mif(IMAG[1:]))
    assert "differ in size" in refusal("rom_i.mif")


def test_addresses_and_ranges():
    head = "WIDTH=8; DEPTH=9; ADDRESS_RADIX=UNS; DATA_RADIX=HEX; CONTENT BEGIN "
    found = stored(saved("x.mif", head + "[0..7]:1; [1..5]:A B; 6:C D; END;"))
    assert agree(found.rows, [[1, 10, 11, 10, 11, 10, 12, 13]]) and found.skipped == [
        "1 of 9 addresses (given no word)"
    ]
    assert agree(stored(saved("x.mem", "@12 c /* d */ @10 a b")).rows, [[10, 11, 12]])


def test_a_declared_length_keeps_its_zeros():
    cz.write("x.mem", [*X, 0, 0])
    assert len(loaded("x.mem")[0]) == 33


def test_a_c_file_names_its_other_arrays():
    path = saved("x.c", f'{FOREIGN["pairs.h"]}\nint roots[] = {{1, 2}};\nchar *names[] = {{"a", "b"}};')
    assert agree(stored(path).rows, [Q15]) and [what.split()[0] for what in stored(path).skipped] == ["roots", "names"]
    assert agree(stored(path, "roots").rows, [[1, 2]])


MIF_HEAD = "WIDTH=8; DEPTH={}; CONTENT BEGIN\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.h", "int x[] = {1,\nSCALE(2)};", "row 2: 'SCALE(2)' is not a literal"),
        ("x.h", "int x[] = {1 2, 3};", "not a literal"),
        ("x.h", "int x[2][2] = {{1, 2}, {3}};", "rows of one size"),
        ("x.h", "int x[2] = {1, 2, 3};", "a size of 2"),
        ("x.h", "int x[] = " + "{" * 999, "rows of one size"),
        ("x.coe", COE.format(2, "01,\n12"), "row 5: '12' is not a binary word"),
        ("x.coe", COE.format(7, "1, 2"), "radix must be"),
        ("x.coe", COE.format(10, "1, 2")[:-2], "cut short"),
        ("x.mem", "1 2 @FFFFFFFFFF 3", "no word at address 2"),
        ("x.mem", "00\nxx", "row 2: 'xx'"),
        ("x.mem", "F" * 999, "past the limit"),
        ("x.hex", ":0400000001020304F2", "Intel HEX"),
        ("x.mif", MIF_HEAD.format(10**12) + "[0..FFFFFFFFF]:1; END;", "past the limit"),
        ("x.mif", MIF_HEAD.format(4) + "[0..FFFFFFFFF]:1; END;", "depth of 4"),
        ("x.mif", MIF_HEAD.format(4) + "0:1FF; END;", "width of 8"),
        ("x.mif", MIF_HEAD.format(4) + "0:1; 1:2;", "end of the file"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_memories_are_refused_with_their_location(name, text, message):
    assert message in refusal(saved(name, text))
