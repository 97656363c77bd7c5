//! Describes imported code to the search for copies and to a diff.

use std::cell::LazyCell;

use foldhash::HashMap;

use super::file::Imported;
use crate::code::{Linear, Origin};
use crate::copies::CopySearch;
use crate::diff::{Conventions, Reading, Version};
use crate::input::Settings;
use crate::module::Operands;
use crate::module::opaque::Op;
use crate::text::Error;

impl Imported {
    fn describer<'a>(&'a self, code: &Linear<Op>) -> impl Fn(&Op, Origin, &mut Operands) + use<'a> {
        let describe = self.describer.for_function(&self.file, code);
        move |op, origin, out| {
            describe(op, origin, out);
            // A line with no origin is one that the reader added.
            if origin == Origin::NONE {
                out.padding();
            }
        }
    }

    pub(super) fn add_to_search(&self, search: &mut CopySearch, settings: &Settings) -> Result<(), Error> {
        self.functions.add_to_search(search, self.file.clone(), settings, |code| self.describer(code))
    }

    pub(super) fn version(&self, settings: &Settings) -> Result<Version, Error> {
        let (file, labels) =
            (&self.file, || self.file.code_labels.iter().map(|(name, origin)| (&**name, *origin)));
        let origins = HashMap::from_iter(labels());
        let names = LazyCell::new(|| HashMap::from_iter(labels().map(|(name, origin)| (origin, name))));
        let conventions = self.describer.conventions(Conventions::new(self.title));
        self.functions.version(file.clone(), conventions, settings, |version, function, code| {
            let code = &*self.describer.without_block_names(code, &|origin| names.get(&origin).copied());
            let (describe, own, heading) =
                (self.describer(code), &self.functions.all[function], file.headings.get(function));
            let by_origin =
                LazyCell::new(|| HashMap::from_iter(code.lines.iter().map(|line| line.origin).zip(0..)));
            let by_name = LazyCell::new(|| {
                HashMap::from_iter(code.names.iter().map(|(&address, name)| (&**name, address as usize)))
            });
            let reading = Reading {
                standard_branch: &|op| self.describer.standard_branch(op),
                heading: &|out| heading.into_iter().for_each(|(op, _)| describe(op, Origin::NONE, out)),
                heading_place: heading.map(|&(_, offset)| file.map.source().locate(offset)),
                // In a binary, each function has its own labels, and they are all in its code.
                address_of: &|name| match file.lengths.is_empty() {
                    true => origins.get(name).and_then(|origin| by_origin.get(origin)).copied(),
                    false => by_name.get(name).copied(),
                },
                doubts: own.doubts.len(),
                ..Reading::new(&describe)
            };
            version.add_read(&own.symbol, code, &reading);
        })
    }
}
