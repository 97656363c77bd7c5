//! What a picture or a page of a module shows beside the instructions.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use super::forms;
use crate::code::{Instruction, Origin, displayed};
use crate::input::Settings;
use crate::module::locations::Location;
use crate::module::source_files::SourceFiles;
use crate::module::{InputFile, Module, Op};
use crate::picture::{Captions, Frame, LineCaptions, SourceFrame, Style, Written};
use crate::text::{printable, single_spaced};

/// The label that the input gave each instruction. They are collected when the first is asked for.
#[derive(Default)]
pub(crate) struct InputLabels(OnceLock<HashMap<Origin, String>>);

impl InputLabels {
    pub fn get<I: Instruction>(&self, module: &Module<I>, origin: Origin) -> Option<&str> {
        let collect = || {
            let labelled = module.functions.iter().map(|function| &function.code).flat_map(|code| {
                code.names.iter().map(|(&address, name)| (code.origin(address), printable(name)))
            });
            labelled.filter(|(origin, _)| *origin != Origin::NONE).collect()
        };
        self.0.get_or_init(collect).get(&origin).map(String::as_str)
    }
}

pub(crate) struct ModuleCaptions<'a> {
    module: &'a Module,
    labels: InputLabels,
    /// The instructions whose exits were guessed.
    guesses: HashSet<Origin>,
    pub sources: SourceFiles,
    /// The name in the source of each instance in the debug information, once it has been asked for.
    titles: Vec<OnceLock<String>>,
}

impl<'a> ModuleCaptions<'a> {
    pub fn new(module: &'a Module, settings: &Settings) -> Self {
        ModuleCaptions {
            module,
            labels: InputLabels::default(),
            guesses: module.functions.iter().flat_map(|function| &function.guesses).copied().collect(),
            sources: SourceFiles::new(&module.file.locations, settings),
            titles: module.file.locations.instances.iter().map(|_| OnceLock::new()).collect(),
        }
    }

    /// Returns the style for showing all of some code from the module.
    pub fn style(&'a self, settings: &'a Settings) -> Style<'a, Op> {
        Style { function: None, demangle: Op::demangle_in, ..forms::style(settings, &displayed, self) }
    }
}

impl Captions for ModuleCaptions<'_> {
    fn note(&self, _: &str, origin: Origin) -> Option<String> {
        self.module.annotations.notes.get(&origin).cloned()
    }

    fn source(&self, origins: &[Origin]) -> Option<String> {
        let file = &self.module.file;
        let located = file.best_located(origins.iter().copied()).and_then(|origin| file.source(origin));
        located.or_else(|| LineCaptions(&file.map).source(origins))
    }

    fn source_line(&self, origin: Origin) -> Option<(u32, &str)> {
        let locations = &self.module.file.locations;
        let location = locations.of(origin)?;
        Some((location.line, self.sources.line(locations, location)?))
    }

    fn inlined(&self, origin: Origin) -> Option<&str> {
        self.module.file.locations.inlined(origin)
    }

    fn source_frames(&self, origin: Origin) -> Vec<SourceFrame<'_>> {
        let InputFile { locations, symbols, .. } = &*self.module.file;
        let title = |scope| {
            let known = &self.titles[locations.scope(scope).instance as usize];
            known.get_or_init(|| symbols.title(&locations.instance(scope).symbol)).as_str()
        };
        let frame = |Location { file, line, scope }| {
            let file =
                if line == 0 { "".into() } else { locations.files[file as usize].path.to_string_lossy() };
            SourceFrame { function: scope.map(title), file, line }
        };
        locations.frames(locations.innermost(origin)).map(frame).collect()
    }

    fn frame(&self, text: &str, _: Origin) -> Option<Frame> {
        Some(Frame { name: text.into(), title: text.into(), continues: false })
    }

    fn label(&self, origin: Origin) -> Option<&str> {
        self.labels.get(self.module, origin)
    }

    fn written(&self, origin: Origin) -> Written {
        let (map, Some(node)) = (&self.module.file.map, origin.node()) else { return Written::Absent };
        match (self.module.annotations.ops.get(node as usize), map.text(node)) {
            (Some(op), _) => Written::Text(op.to_string()),
            (None, Some(text)) => Written::Text(single_spaced(&text).into()),
            (None, None) => Written::Absent,
        }
    }

    fn exit_name(&self, origin: Origin, exit: usize) -> Option<&str> {
        let names = self.module.annotations.exit_names.get(&origin)?;
        names.get(exit).map(String::as_str).filter(|name| !name.is_empty())
    }

    fn is_guess(&self, origin: Origin) -> bool {
        self.guesses.contains(&origin)
    }

    fn has_silent_stops(&self) -> bool {
        self.module.conventions.has_silent_stops
    }

    fn is_all_functions(&self) -> bool {
        true
    }
}
