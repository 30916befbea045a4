"""A C header with the words in one constant array."""

import re
from typing import BinaryIO

import numpy as np

from angie.errors import InputError, quoted
from angie.files.common.interface import Options, Rows
from angie.files.images.image import Image
from angie.files.numerals import digits, joined

_DEFAULT_NAME = "angie_bank"
_WORDS_A_LINE = 10
# The keywords of C23 and of C++26, the names in <stdint.h>, and what compilers define unasked.
_RESERVED = (
    r"alignas|alignof|and|and_eq|asm|auto|bitand|bitor|bool|break|case|catch|char|char(8|16|32)_t|"
    r"class|co_(await|return|yield)|compl|concept|const|const_cast|consteval|constexpr|constinit|"
    r"continue|contract_assert|decltype|default|delete|do|double|dynamic_cast|else|enum|explicit|"
    r"export|extern|false|float|for|friend|goto|if|inline|int|long|mutable|namespace|new|noexcept|"
    r"not|not_eq|nullptr|operator|or|or_eq|private|protected|public|register|reinterpret_cast|"
    r"requires|restrict|return|short|signed|sizeof|static|static_assert|static_cast|struct|switch|"
    r"template|this|thread_local|throw|true|try|typedef|typeid|typename|typeof|typeof_unqual|union|"
    r"unsigned|using|virtual|void|volatile|wchar_t|while|xor|xor_eq|"
    r"u?int\w*_t|(U?INT\w*|SIZE|PTRDIFF|SIG_ATOMIC|WCHAR|WINT)_(MIN|MAX|WIDTH)|"
    r"main|std|linux|unix|i386|NULL"
)


def write(file: BinaryIO, rows: Rows, options: Options) -> None:
    """The macros take the array's name as their prefix, so that several banks can be included."""
    name = _DEFAULT_NAME if options.name is None else options.name
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII):
        raise InputError(
            f"the name {quoted(name)} is no C identifier: use a letter, then letters, digits and _"
        )
    if re.fullmatch(_RESERVED, name):
        raise InputError(f"the name {quoted(name)} is reserved in C or C++: choose another")
    image, prefix = Image.of(rows, options), name.upper()
    bits = next(bits for bits in (8, 16, 32, 64) if bits >= image.bits)
    file.write(b"/*\n" + image.comment(" *") + b" */\n")
    file.write(
        f"#ifndef {prefix}_INCLUDED\n#define {prefix}_INCLUDED\n\n#include <stdint.h>\n\n"
        f"#define {prefix}_PATTERNS {rows.count}UL\n"
        f"#define {prefix}_SAMPLES {rows.width}UL\n"
        f"#define {prefix}_GRID_POINTS {rows.spec.grid_points}UL\n\n"
        f"static const uint{bits}_t {name}[{prefix}_PATTERNS * {prefix}_SAMPLES] = {{\n".encode()
    )
    after = np.full(rows.width, b", ")
    after[_WORDS_A_LINE - 1 :: _WORDS_A_LINE] = after[-1] = b",\n"
    before = np.where(np.arange(rows.width) % _WORDS_A_LINE, b"", b"    ")
    for words in image.words():
        file.write(joined(before, *digits(words.reshape(-1, rows.width)), after))
    file.write(b"};\n\n#endif\n")
