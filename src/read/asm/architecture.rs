//! Recognises assembly and its architecture, and refuses what is not read.

use super::dump;
use super::isa::{self, Isa};
use super::text::recognise::{Finding, Recognition, recognise};
use crate::input::{Claim, Settings};
use crate::text::{Error, Source, named};

named! {
    /// A processor whose assembly can be read.
    Architecture, "architecture" {
        /// Of any width, in AT&T or Intel syntax.
        #[default]
        X86_64 = "x86-64",
        /// 64-bit Arm.
        AArch64 = "aarch64",
        /// RISC-V, of any width.
        RiscV = "riscv",
        /// 32-bit Arm and Thumb.
        Arm = "arm",
        /// MIPS, of any width.
        Mips = "mips",
    }
}

impl Architecture {
    pub(super) fn isa(self) -> &'static Isa {
        isa::ALL[self as usize]
    }
}

fn has_assembly_extension(source: &Source) -> bool {
    ["s", "asm", "nasm"].iter().any(|extension| source.has_extension(extension))
}

/// If a source is in a language that compiles to assembly, this returns the language and the command that does so.
fn compiler_for(source: &Source) -> Option<(&'static str, &'static str)> {
    let is_named = |extensions: &[&str]| extensions.iter().any(|extension| source.has_extension(extension));
    let lines = || source.text().lines().take(200).map(str::trim_start);
    let looks_like_c = || {
        lines().any(|line| line.starts_with("#include <") || line.starts_with("int main("))
            && lines().any(|line| line.contains('{') && line.contains('(') || line == "{")
    };
    if is_named(&["cc", "cpp", "cxx", "hpp"]) {
        Some(("C++", "g++ -O2 -S"))
    } else if is_named(&["rs"]) {
        Some(("Rust", "rustc -O --emit asm"))
    } else {
        (is_named(&["c", "h"]) || !has_assembly_extension(source) && looks_like_c())
            .then_some(("C", "gcc -O2 -S"))
    }
}

fn recognition(source: &Source, is_dump: bool) -> Recognition {
    if is_dump { dump::recognise(source.text()) } else { recognise(source.text()) }
}

pub(super) fn claim(source: &Source) -> Option<Claim> {
    let is_likely = has_assembly_extension(source)
        || compiler_for(source).is_some()
        || recognition(source, dump::is_dump(source.text())).is_assembly;
    // This directive starts the listings that letgraph itself writes. PowerPC and IBM Z have it too, with names
    // such as `power8` and `z13`.
    let is_our_listing = || {
        source.text().lines().any(|line| {
            let name =
                line.trim_start().strip_prefix(".machine ").and_then(|rest| rest.split_whitespace().next());
            name.is_some_and(|name| !name.starts_with(['"', 'p', 'z']))
        })
    };
    (is_likely && !is_our_listing()).then_some(Claim::Resembles)
}

/// Returns the architecture of a source, which is `chosen` if the user has named one.
pub(super) fn choose(
    source: &Source,
    is_dump: bool,
    chosen: Option<Architecture>,
    settings: &Settings,
) -> Result<Architecture, Error> {
    let Recognition { finding, offset, is_assembly } = recognition(source, is_dump);
    if let Some((language, command)) = compiler_for(source).filter(|_| !is_assembly) {
        let advice =
            format!("make assembly of it with `{command} {}`, and give letgraph the .s file", source.name());
        return Err(source
            .error(0..0, format!("this is {language} source, and not assembly"))
            .with_help(advice));
    }
    let names = Vec::from_iter(Architecture::ALL.iter().map(|it| it.name())).join(", ");
    let (flag, error) =
        (settings.name("Options::architecture"), |message: String| source.error(offset..offset, message));
    match (finding, chosen) {
        (Finding::Format(format), _) => Err(error(format!("this is {format}, which letgraph does not read"))
            .with_help(
                "it reads assembly for the GNU assembler, as `gcc -S` and `clang -S` write it, and for NASM",
            )),
        (_, Some(chosen)) => Ok(chosen),
        (Finding::Architecture(isa), _) => isa.name.parse(),
        (Finding::Foreign(name), _) => {
            Err(error(format!("this looks like assembly for {name}, which letgraph does not read"))
                .with_help(format!("if it is for one of {names}, name that with {flag}")))
        }
        (Finding::NoInstruction, _) => Err(error("there is no instruction in this file".into())),
        (Finding::Nothing, _) => Err(error("nothing shows which architecture this assembly is for".into())
            .with_help(format!("name it with {flag}, if it is one of {names}"))),
    }
}
