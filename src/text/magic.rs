//! Tells binary files from text by their first bytes.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BinaryFormat {
    Elf,
    MachO,
    /// Several Mach-O files in one, each for another architecture.
    Universal,
    WebAssembly,
    /// Objects that `ar` has put together.
    Archive,
    /// A format that is not read, with its name and advice on what to do.
    Foreign(&'static str, &'static str),
}

const COMPILE: &str =
    "letgraph reads ELF, Mach-O and WebAssembly, and the assembly that `-S` or `--emit asm` writes";
const UNPACK: &str = "unpack it, and give letgraph one of its files";

/// None of these can start a text in a language that we read.
#[rustfmt::skip]
const FOREIGN: &[(&[u8], &str, &str)] = &[
    (b"!<thin>\n", "a thin archive of objects", "give letgraph one of the objects that `ar t` lists"),
    (b"BC\xc0\xde", "LLVM bitcode", "make text of it with `llvm-dis`"),
    (b"\xde\xc0\x17\x0b", "LLVM bitcode", "make text of it with `llvm-dis`"),
    (b"\0asm\x0d\0", "a WebAssembly component", "give letgraph the core module that it was made from"),
    (b"dex\n03", "Android's DEX", COMPILE),
    (b"\x1bLua", "Lua bytecode", COMPILE),
    (b"\x03\x02\x23\x07", "SPIR-V", COMPILE),
    (b"\x01\xdf", "XCOFF", COMPILE),
    (b"\x01\xf7", "XCOFF", COMPILE),
    (b"\0\0\xff\xff", "a COFF object for Windows", COMPILE),
    (b"PK\x03\x04", "a zip archive", UNPACK),
    (b"\x1f\x8b", "compressed with gzip", UNPACK),
    (b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\x89PNG", "a PNG image", COMPILE),
    (b"%PDF-", "a PDF document", COMPILE),
];

pub(super) fn format_of(bytes: &[u8]) -> Option<BinaryFormat> {
    let foreign = |name| Some(BinaryFormat::Foreign(name, COMPILE));
    // A text in UTF-16 has zero bytes too, but never this many in a row.
    let has_zeros = || bytes[..bytes.len().min(64)].windows(4).any(|it| it == [0; 4]);
    match bytes {
        [0x7f, b'E', b'L', b'F', ..] => Some(BinaryFormat::Elf),
        [0, b'a', b's', b'm', 1, 0, ..] => Some(BinaryFormat::WebAssembly),
        _ if bytes.starts_with(b"!<arch>\n") => Some(BinaryFormat::Archive),
        [0xce | 0xcf, 0xfa, 0xed, 0xfe, ..] | [0xfe, 0xed, 0xfa, 0xce | 0xcf, ..] => {
            Some(BinaryFormat::MachO)
        }
        // Java's class files start alike. They go on with a version of at least 45, and not a count of architectures.
        [0xca, 0xfe, 0xba, 0xbe | 0xbf, 0, 0, 0, 0..45, ..] => Some(BinaryFormat::Universal),
        [0xca, 0xfe, 0xba, 0xbe, ..] => foreign("a Java class file"),
        [b'M', b'Z', ..] if has_zeros() => foreign("a PE file for Windows"),
        // COFF starts with the number of its machine, and an object has no optional header.
        [0x64, 0x86 | 0xaa, rest @ ..] | [0x4c | 0xc4, 0x01, rest @ ..]
            if rest.get(14..16) == Some(&[0, 0]) && bytes[3] == 0 =>
        {
            foreign("a COFF object for Windows")
        }
        [_, _, b'\r', b'\n', 0..4, 0, 0, 0, ..] => foreign("Python bytecode"),
        _ => {
            let found = FOREIGN.iter().find(|(magic, ..)| bytes.starts_with(magic));
            found.map(|&(_, name, advice)| BinaryFormat::Foreign(name, advice))
        }
    }
}

/// Tells whether a decoded text has so many control characters that it was never a text.
pub(crate) fn is_garbled(text: &str) -> bool {
    let sample = || text.chars().take(1000);
    let controls = sample().filter(|c| c.is_control() && !c.is_whitespace()).count();
    controls >= 8 && controls * 16 > sample().count()
}
