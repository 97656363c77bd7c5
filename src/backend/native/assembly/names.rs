//! The symbols of a program's functions.

use foldhash::{HashMap, HashSet};

use super::runtime_text::RuntimeText;
use crate::backend::instruction::Entry;
use crate::backend::native::abi::Symbol;
use crate::backend::native::compile::MachineCode;
use crate::backend::{Output, identifier};

pub(super) struct Name {
    pub in_source: String,
    pub symbol: String,
}

pub(super) struct Names(pub HashMap<Entry, Name>);

impl Names {
    /// A function has its name in the source. If that is taken, the name of its entry follows, as in `main.f1`.
    pub fn new(code: &MachineCode, output: &Output, runtime: &RuntimeText) -> Names {
        let others = code
            .symbols
            .all()
            .filter(|(it, _)| !matches!(it, Symbol::Entry(_)))
            .map(|(it, _)| it.to_string());
        let (mut taken, mut names) =
            (HashSet::from_iter(runtime.names().map(String::from).chain(others)), HashMap::default());
        for function in &code.functions {
            let Symbol::Entry(entry) = function.symbol else { continue };
            if entry == Entry::MAIN {
                names.insert(entry, Name { in_source: "main".into(), symbol: "main.program".into() });
                continue;
            }
            let in_source =
                output.captions.frame("", function.origin).map_or("fun".into(), |frame| frame.name);
            let plain =
                Some(identifier(&in_source)).filter(|it| it.starts_with(|c: char| !c.is_ascii_digit()));
            let plain = plain.unwrap_or("fun".into());
            let symbol = if entry.curried.is_none() && taken.insert(plain.clone()) {
                plain
            } else {
                format!("{plain}.{entry}")
            };
            names.insert(entry, Name { in_source, symbol });
        }
        Names(names)
    }

    pub fn symbol(&self, symbol: Symbol) -> String {
        if let Symbol::Entry(entry) = symbol { self.0[&entry].symbol.clone() } else { symbol.to_string() }
    }
}
