//! The assembly that `build.rs` has made of the runtime. It has a section for each function and each constant, and a
//! program gets only those that it can reach.

use foldhash::HashMap;

use crate::module::demangle::rust_name;

const TEXT: &str = include_str!(concat!(env!("OUT_DIR"), "/standalone.s"));

pub(super) struct RuntimeText {
    sections: Vec<&'static str>,
    /// The position of the section that has each label.
    homes: HashMap<&'static str, usize>,
}

fn labels(section: &str) -> impl Iterator<Item = &str> {
    section.lines().filter_map(|line| line.strip_suffix(':')).map(|label| label.trim_matches('"'))
}

/// Returns the words of some assembly that could be symbols. Those in comments and in strings are left out.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with(".asci"));
    let code = code.map(|line| line.split('#').next().unwrap_or_default());
    code.flat_map(|line| line.split(|c: char| !c.is_ascii_alphanumeric() && !"_.$".contains(c)))
}

impl RuntimeText {
    /// Returns `None` if there is no runtime for this system.
    pub fn embedded() -> Option<RuntimeText> {
        let sections = Vec::from_iter(TEXT.split_terminator("\n\n"));
        let homes = sections
            .iter()
            .zip(0..)
            .flat_map(|(section, at)| labels(section).map(move |label| (label, at)))
            .collect();
        (!sections.is_empty()).then_some(RuntimeText { sections, homes })
    }

    /// Returns every name that it defines, and every one that it takes from outside.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        let imports = TEXT.lines().filter_map(|line| line.split_once("@GOT").or(line.split_once("@PLT")));
        self.homes.keys().copied().chain(imports.filter_map(|(before, _)| words(before).last()))
    }

    pub fn reached_from(&self, program: &str) -> String {
        let mut is_reached = vec![false; self.sections.len()];
        let mut pending = vec![program, "main"];
        while let Some(text) = pending.pop() {
            for &home in words(text).filter_map(|word| self.homes.get(word)) {
                if !std::mem::replace(&mut is_reached[home], true) {
                    pending.push(self.sections[home]);
                }
            }
        }
        let with_title = |section: &str| {
            let title = labels(section).find_map(rust_name).map(|name| format!("# {name}\n"));
            format!("\n{}{section}\n", title.unwrap_or_default())
        };
        self.sections
            .iter()
            .zip(is_reached)
            .filter(|it| it.1)
            .map(|(section, _)| with_title(section))
            .collect()
    }
}
