//! Enums that are read from, and written as, a word.

use super::{Error, ErrorKind, suggest};

/// Defines an enum whose variants have names on the command line and in assembly.
macro_rules! named {
    ($(#[$doc:meta])* $type:ident, $what:literal { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type { $($(#[$variant_doc])* $variant,)* }

        impl $type {
            /// Every variant.
            pub const ALL: &'static [$type] = &[$($type::$variant),*];

            /// The name that the command line uses, and that `parse` reads.
            pub fn name(self) -> &'static str {
                match self { $($type::$variant => $name,)* }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::text::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let found = Self::ALL.iter().find(|variant| variant.name().eq_ignore_ascii_case(text));
                found.copied().ok_or_else(|| $crate::text::unknown_name($what, text, &[$($name),*]))
            }
        }
    };
}
pub(crate) use named;

pub(crate) fn unknown_name(what: &str, text: &str, names: &[&str]) -> Error {
    Error::new(ErrorKind::Input, format!("unknown {what} `{text}`; expected one of {}", names.join(", ")))
        .suggesting(suggest(text, names.iter().copied()))
}
