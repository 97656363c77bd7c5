//! What the name of a section says of the data in it.

use super::isa::operands::starts_with_any;

#[derive(Clone, Copy, PartialEq)]
pub enum Storage {
    ReadOnly,
    Writable,
    ThreadLocal,
    /// The name has a meaning of its own, as `.init_array` does, and so may the order of its contents.
    Special,
}

impl Storage {
    pub fn of(section: &str) -> Storage {
        #[rustfmt::skip]
        const READ_ONLY: [&str; 13] = [
            ".rodata", ".srodata", ".lrodata", ".data.rel.ro", ".rdata", ".const", ".cstring", ".text", ".got",
            "__const", "__cstring", "__literal", "__text",
        ];
        const WRITABLE: [&str; 9] =
            [".data", ".sdata", ".ldata", ".bss", ".sbss", ".lbss", "__data", "__bss", "__common"];
        // Apple's assembly names the segment first.
        match section.rsplit(',').next().unwrap_or_default() {
            name if starts_with_any(name, &READ_ONLY) => Storage::ReadOnly,
            name if starts_with_any(name, &WRITABLE) => Storage::Writable,
            name if starts_with_any(name, &[".tdata", ".tbss"]) => Storage::ThreadLocal,
            _ => Storage::Special,
        }
    }

    /// Describes the data in a section that has this storage.
    pub fn heading(self, section: &str) -> String {
        match self {
            Storage::ReadOnly => "read-only".into(),
            Storage::Writable => "writable".into(),
            Storage::ThreadLocal => "thread-local".into(),
            Storage::Special => format!("in {section}"),
        }
    }
}

/// Returns the symbol of the list that says in which order the data of a section lies.
pub fn order_symbol(section: &str) -> String {
    format!("the order of {section}")
}
