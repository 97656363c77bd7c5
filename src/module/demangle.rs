//! The source names of C++ and Rust symbols.

use std::fmt;

use super::generic_names::fitted;
use crate::text::printable;

/// Returns the name in the source, if this is a mangled symbol of C++ or Rust.
pub fn demangled(symbol: &str) -> Option<String> {
    // A short C++ symbol can expand to a huge name, so both the symbol and the name are limited in length.
    const MAX_LENGTH: usize = 4096;
    let cpp = || {
        let (parsed, mut text) =
            (cpp_demangle::Symbol::new(symbol).ok()?, Bounded(String::new(), MAX_LENGTH));
        parsed.structured_demangle(&mut text, &Default::default()).ok().map(|()| text.0)
    };
    rust_name(symbol).or_else(|| {
        ((symbol.starts_with("_Z") || symbol.starts_with("__Z")) && symbol.len() < MAX_LENGTH).then(cpp)?
    })
}

/// Returns a symbol without the numbers that a compiler, a linker or a reader has added to make it unique, as in
/// `next.1` and `parse.llvm.8121`. Those change when other code does.
pub fn unnumbered(mut symbol: &str) -> &str {
    let is_number = |word: &str| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
    while let Some((stem, _)) =
        symbol.rsplit_once('.').filter(|(stem, last)| !stem.is_empty() && is_number(last))
    {
        symbol = stem.strip_suffix(".llvm").or(stem.strip_suffix(".lto_priv")).unwrap_or(stem);
    }
    symbol
}

/// If this is a mangled symbol of Rust, this returns its name without the hash, which can change with any build.
pub fn rust_name(symbol: &str) -> Option<String> {
    rustc_demangle::try_demangle(symbol).ok().map(|name| format!("{name:#}"))
}

/// A constructor or a destructor of C++ has several symbols, which demangle alike. This says which of them one is.
fn variant(symbol: &str) -> Option<&'static str> {
    const DESTRUCTORS: [(&str, &str); 3] = [("D0Ev", "deleting"), ("D1Ev", "complete"), ("D2Ev", "base")];
    const CONSTRUCTORS: [(&str, &str); 2] = [("C1E", "complete"), ("C2E", "base")];
    let symbol = Some(unnumbered(symbol))
        .filter(|it| it.trim_start_matches('_').starts_with("ZN") && rust_name(it).is_none())?;
    let destructor = DESTRUCTORS.iter().find(|(mark, _)| symbol.ends_with(mark));
    destructor.or_else(|| CONSTRUCTORS.iter().find(|(mark, _)| symbol.contains(mark))).map(|(_, name)| *name)
}

/// If a symbol is mangled, this returns the name to show for it in an instruction, which is safe to print.
pub fn short_name(symbol: &str) -> Option<String> {
    /// This leaves room in a line for a mnemonic and another operand.
    const WIDEST: usize = 56;
    demangled(symbol).map(|name| printable(&fitted(&name, WIDEST)))
}

/// Returns a name with the [`variant`] of its symbol after it, as in `Pool::~Pool() [deleting]`.
pub fn with_variant(name: &str, symbol: &str) -> String {
    variant(symbol).map_or_else(|| name.into(), |variant| format!("{name} [{variant}]"))
}

/// A string that refuses to grow past a length.
struct Bounded(String, usize);

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        if self.0.len() > self.1 { Err(fmt::Error) } else { Ok(()) }
    }
}
