"""Keep a build that uses one processor's own instructions from other kinds of processor.

There it would load, and then crash. Flags such as `-march=native` may be hidden in a script or in
a compiler's defaults, so the compiler itself is made to leave a mark in such a library.
"""

import re
from collections.abc import Sequence
from functools import cache

from adcop.building.cache import digest
from adcop.system import processor_features

_MARK = "adcop: only for the processor "
_MARKS = re.compile(_MARK.encode() + rb"(\w+)")
# Each processor that has anything beyond x86-64-v2, ARMv8.0 or Apple's M1 has one of these.
_X86 = ("AVX", "BMI", "LZCNT", "MOVBE", "AES", "PCLMUL", "SSE4A")
_ARM = ("CRC32", "ATOMICS", "QRDMX", "SVE")
_APPLE = ("BF16", "MATMUL_INT8")
# Linux's names for these are the compilers', in small letters.
_REFUSED_IF_ABSENT = ("AVX", "AVX2", "FMA", "FMA4", "BMI2", "SSE4A", "AVX512F", "AVX512VBMI")


def marking_source(compiler: Sequence[str]) -> str:
    """Return C to compile into a library. With a compiler's usual flags, it adds nothing."""
    on_arm = " || ".join(f"defined(__ARM_FEATURE_{name})" for name in _ARM)
    tests = [f"defined(__{name}__)" for name in _X86]
    tests += [f"defined(__ARM_FEATURE_{name})" for name in _APPLE]
    tests.append(f"(!defined(__APPLE__) && ({on_arm}))")
    if any(word.endswith(("=native", "-xHost")) for word in compiler):  # On any architecture.
        tests = ["1"]
    return (
        "extern const char adcop_processor[];\n"
        f"#if {' || '.join(tests)}\n"
        '__attribute__((used, visibility("default")))\n'
        f'const char adcop_processor[] = "{_MARK}{_this_kind()}";\n'
        "#endif\n"
    ) + _refusals()


def _refusals() -> str:
    """Return C that does not compile if the library would crash on this very processor."""
    features = processor_features()
    if "sse2" not in features:  # It is no x86, or its features are unknown.
        return ""
    return "".join(
        f'#ifdef __{name}__\n#error "this processor lacks {name}; change -march in CC"\n#endif\n'
        for name in _REFUSED_IF_ABSENT
        if name.lower() not in features
    )


def is_for_another(library: bytes) -> bool:
    mark = _MARKS.search(library)
    return mark is not None and mark[1].decode() != _this_kind()


@cache
def _this_kind() -> str:
    return digest(processor_features())
