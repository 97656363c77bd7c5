//! The differences between assemblers, and how to tell which one a text is for.

use crate::read::asm::isa::Isa;
use crate::read::asm::isa::operands::{split_word, starts_with_any};
use crate::text::is_among;

#[derive(Clone, Copy, Default)]
pub struct Dialect {
    /// Directives have no dot, and a label with a dot belongs to the label before it.
    pub is_nasm: bool,
    /// Local labels start with `L`, and every other label starts a function.
    pub is_from_apple_compiler: bool,
    /// No directive declares a section or a function, as in text from Compiler Explorer.
    pub is_bare: bool,
    /// The text is meant to go through the C preprocessor first.
    pub has_preprocessor: bool,
    /// MIPS code starts as if under `.set noreorder`. That is so for a compiler's output that has lost its directives.
    pub has_delay_slots: bool,
    /// If false, `;` separates statements.
    pub is_semicolon_comment: bool,
    pub comment: Option<u8>,
}

/// True if a line starts with a directive that declares a section or a function.
pub fn is_declaration(line: &str) -> bool {
    #[rustfmt::skip]
    const DIRECTIVES: [&str; 14] = [
        ".text", ".data", ".section", ".globl", ".global", ".file", ".intel_syntax", ".arch", ".option", ".type",
        ".cfi_startproc", ".p2align", ".syntax", ".ent",
    ];
    line.starts_with('.') && is_among(split_word(line).0, &DIRECTIVES)
}

/// True if a line is one that only NASM takes.
pub fn is_of_nasm(line: &str) -> bool {
    let (first, rest) = split_word(line.trim_start_matches('['));
    is_among(first, &["section", "segment"]) && rest.starts_with(['.', '_'])
        || is_among(first, &["global", "extern", "bits", "%define", "%include", "%macro"]) && !rest.is_empty()
        || first.eq_ignore_ascii_case("default") && rest.starts_with("rel")
}

impl Dialect {
    pub fn of(text: &str, isa: &Isa) -> Dialect {
        /// A dialect shows itself near the start, so only this many lines are looked at.
        const SAMPLE: usize = 5_000;
        let (mut dialect, mut is_apple) =
            (Dialect { is_bare: true, comment: isa.comment, ..Dialect::default() }, false);
        let (mut has_semicolon_comment, mut has_percent_register) = (false, false);
        for line in text.lines().take(SAMPLE).map(str::trim_start) {
            let (first, rest) = split_word(line);
            dialect.is_nasm |= is_of_nasm(line) && isa.has_nasm;
            dialect.is_bare &=
                !is_declaration(line) || matches!(first, ".p2align" | ".file" | ".intel_syntax");
            dialect.has_preprocessor |= first == "#endif"
                || first == "#include" && rest.starts_with(['<', '"'])
                || first == "#define" && rest.starts_with(|c: char| c.is_ascii_uppercase());
            dialect.is_from_apple_compiler |=
                starts_with_any(line, &[".build_version", ".macosx_version_min"])
                    || first == ".section" && rest.starts_with("__TEXT,__text,regular");
            is_apple |=
                starts_with_any(first, &[".glob"]) && rest.starts_with("_main") || line.contains("@PAGE");
            dialect.has_delay_slots |=
                line.starts_with("$BB") || starts_with_any(line, &["$L", "$JTI"]) && line.ends_with(':');
            has_semicolon_comment |= line.starts_with(';');
            has_percent_register |= rest.contains("%r") || rest.contains("%e");
        }
        // NASM has none of the GNU assembler's declarations, so a line like one of NASM's is then in a comment.
        dialect.is_nasm &= dialect.is_bare;
        dialect.is_bare &= !dialect.is_nasm;
        dialect.has_delay_slots &= dialect.is_bare;
        dialect.is_semicolon_comment = dialect.is_nasm
            || has_semicolon_comment
            || dialect.is_bare && !has_percent_register
            || isa.has_apple_semicolon && (is_apple || dialect.is_from_apple_compiler);
        dialect
    }

    /// True for a label that the assembler keeps to itself, which does not name a function.
    pub fn is_local(&self, label: &str) -> bool {
        // 32-bit Windows has Apple's local labels, without its directives.
        let is_generated = |rest: &str| {
            rest.starts_with(|c: char| c.is_ascii_digit()) || starts_with_any(rest, &["BB", "JTI", "tmp"])
        };
        label.starts_with(|c: char| matches!(c, '.' | '$' | '0'..='9'))
            || self.is_from_apple_compiler && label.starts_with(['L', 'l'])
            || label.strip_prefix('L').is_some_and(is_generated)
    }
}
