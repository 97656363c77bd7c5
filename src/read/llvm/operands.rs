//! Which operands of LLVM IR are temporaries.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::OnceLock;

use foldhash::quality::FixedState;
use foldhash::{HashMap, HashSet};

use super::phis;
use super::tokens::{plain, tokens};
use crate::code::{Linear, Origin};
use crate::diff::Conventions;
use crate::module::describer::{Describe, Describer};
use crate::module::opaque::{ImportedFile, Op};

#[derive(Default)]
struct Module {
    /// A named type is written as a value is, but is not renamed.
    types: HashSet<String>,
    /// A hash of the definition of each private constant and of each group of attributes, whose names are only numbers.
    /// Each has the place of that definition in the text.
    contents: HashMap<String, (u64, Range<usize>)>,
}

#[derive(Default)]
pub struct LlvmOperands(OnceLock<Module>);

fn read_module(text: &str) -> Module {
    let mut module = Module::default();
    for (name, value) in text
        .lines()
        .filter(|line| line.starts_with(['%', '@', 'a']))
        .filter_map(|line| line.split_once(" = "))
    {
        let name = name.trim_start_matches("attributes ");
        if value.starts_with("type ") {
            module.types.insert(name.into());
        } else if name.starts_with('#') || value.starts_with("private ") && value.contains(" constant ") {
            let content = value.split(", !dbg").next().unwrap_or_default();
            let shown = content.split_once(" constant ").map_or(&content[..0], |(_, value)| value);
            let start = shown.as_ptr().addr() - text.as_ptr().addr();
            module
                .contents
                .insert(name.into(), (FixedState::default().hash_one(content), start..start + shown.len()));
        }
    }
    module
}

impl Describer for LlvmOperands {
    fn for_function<'a>(&'a self, file: &'a ImportedFile, _: &Linear<Op>) -> Describe<'a> {
        let text = file.map.source().text();
        let Module { types, contents } = self.0.get_or_init(|| read_module(text));
        Box::new(|op, _, out| {
            let mut done = 0;
            for token in tokens(&op.text, 0)
                .filter(|it| it.text.starts_with(['%', '@', '#']) && !types.contains(it.text))
            {
                out.text(&op.text[done..token.start]);
                done = token.end();
                match contents.get(token.text) {
                    Some((content, shown)) => out.constant(
                        token.text,
                        *content,
                        Some(&text[shown.clone()]).filter(|it| !it.is_empty()),
                    ),
                    None if token.text.starts_with('%') => out.temporary(token.text),
                    None => out.text(&token.text[..1]).symbol(plain(token.text)),
                };
            }
            out.text(&op.text[done..]);
        })
    }

    fn conventions(&self, plain: Conventions) -> Conventions {
        Conventions {
            before_label: ", ",
            before_handler: " unwind ",
            labels_both_arms: true,
            has_data: true,
            ..plain
        }
    }

    fn without_block_names<'a>(
        &self,
        code: &'a Linear<Op>,
        label_at: &dyn Fn(Origin) -> Option<&'a str>,
    ) -> Cow<'a, Linear<Op>> {
        Cow::Owned(phis::on_edges(code, label_at))
    }
}
