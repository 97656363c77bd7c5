//! What pictures and reports are told about imported code.

use super::file::Imported;
use crate::code::Origin;
use crate::module::demangle::demangled;
use crate::module::details::Details;
use crate::module::opaque::{ImportedFile, UNNAMED};
use crate::picture::{Captions, Frame, LineCaptions, Written};

impl Details for ImportedFile {
    fn source(&self, origin: Origin) -> Option<(&str, u32)> {
        self.locations.of(origin).map(|it| (self.locations.file_name(it.file), it.line))
    }

    fn bytes(&self, origin: Origin) -> Option<u64> {
        self.lengths.get(origin.node()? as usize).map(|&length| length.into())
    }

    fn title(&self, symbol: &str) -> Option<String> {
        demangled(symbol)
    }

    fn is_anonymous(&self, symbol: &str) -> bool {
        !self.lengths.is_empty() && symbol.starts_with(UNNAMED)
    }
}

impl Captions for Imported {
    fn note(&self, text: &str, origin: Origin) -> Option<String> {
        let symbols = text.split([' ', ',', '@', '(', ')', '*', '[', ']', '<', '>', '+', ':', '"']).skip(1);
        self.file.notes.get(&origin).cloned().or_else(|| { symbols }.find_map(demangled))
    }

    fn source(&self, origins: &[Origin]) -> Option<String> {
        let locations = &self.file.locations;
        let located = origins.iter().find_map(|&origin| locations.of(origin));
        located
            .map(|it| format!("{}:{}", locations.file_name(it.file), it.line))
            .or_else(|| LineCaptions(&self.file.map).source(origins))
    }

    fn source_line(&self, origin: Origin) -> Option<(u32, &str)> {
        let location = self.file.locations.of(origin)?;
        Some((location.line, self.sources.line(&self.file.locations, location)?))
    }

    fn frame(&self, text: &str, _: Origin) -> Option<Frame> {
        Some(Frame { name: text.into(), title: text.into(), continues: false })
    }

    fn label(&self, origin: Origin) -> Option<&str> {
        self.functions.label(origin)
    }

    fn written(&self, origin: Origin) -> Written {
        let map = &self.file.map;
        let Some(span) = origin.node().and_then(|node| map.spans().get(node as usize)) else {
            return Written::Absent;
        };
        let own = origin.node().and_then(|node| self.file.texts.get(node as usize));
        let text = own.map_or(&map.source().text()[span.range()], |text| text);
        Written::Text(Vec::from_iter(text.split_whitespace()).join(" "))
    }

    fn exit_name(&self, origin: Origin, exit: usize) -> Option<&str> {
        self.file.exit_names.get(&origin)?.get(exit).map(String::as_str).filter(|name| !name.is_empty())
    }

    fn is_guess(&self, origin: Origin) -> bool {
        self.guesses.contains(&origin)
    }

    fn is_all_functions(&self) -> bool {
        true
    }
}
