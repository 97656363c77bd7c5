//! The source names of C++ and Rust symbols.

use std::fmt;

/// Returns the name in the source, if this is a mangled symbol of C++ or Rust.
pub fn demangled(symbol: &str) -> Option<String> {
    // A short C++ symbol can expand to a huge name, so both the symbol and the name are limited in length.
    const MAX_LENGTH: usize = 4096;
    let cpp = || {
        let (parsed, mut text) =
            (cpp_demangle::Symbol::new(symbol).ok()?, Bounded(String::new(), MAX_LENGTH));
        parsed.structured_demangle(&mut text, &Default::default()).ok().map(|()| text.0)
    };
    let rust = rustc_demangle::try_demangle(symbol).ok().map(|name| format!("{name:#}"));
    rust.or_else(|| {
        ((symbol.starts_with("_Z") || symbol.starts_with("__Z")) && symbol.len() < MAX_LENGTH).then(cpp)?
    })
}

/// A string that refuses to grow past a length.
struct Bounded(String, usize);

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        if self.0.len() > self.1 { Err(fmt::Error) } else { Ok(()) }
    }
}
