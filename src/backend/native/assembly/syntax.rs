//! The labels and the strings that several parts of the assembly have.

/// The labels around the code of the program.
pub(super) const CODE_START: &str = ".Lcode";
pub(super) const CODE_END: &str = ".Lcode_end";

/// Spells a text as a string of the assembler, in which it can only be text.
pub(super) fn quoted(text: &str) -> String {
    let escaped = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", String::from_iter(text.bytes().map(escaped)))
}
