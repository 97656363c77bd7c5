//! A module and its functions.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::choice::matching;
use super::data::Data;
use super::locations::{Instance, scope_position};
use super::{Conventions, Doubt, InputFile, Op, Operands};
use crate::code::{Graph, Instruction, Linear, Origin};
use crate::input::Settings;
use crate::text::{Error, Place, Warning};

/// The functions and the data of one file. A language that runs its functions keeps them in an instruction set of its own, and
/// [`Module::described`] gives them the instructions that every command understands.
pub(crate) struct Module<I = Op> {
    pub conventions: Conventions,
    pub file: Arc<InputFile>,
    pub functions: Vec<Function<I>>,
    pub data: Arc<Data>,
    pub annotations: Annotations,
    /// True if the user's choice of function has been made already, so that all of these are wanted.
    pub is_chosen: bool,
    /// About how many instructions the reader passed over because of that choice.
    pub unread_instructions: usize,
    /// True if the code has been minimised already, in case the user asked for that.
    pub is_minimised: bool,
    pub warnings: Vec<Warning>,
}

pub(crate) struct Function<I = Op> {
    pub symbol: String,
    /// Its other symbols.
    pub aliases: Vec<String>,
    pub heading: Option<Box<Heading>>,
    /// A line with no origin is one that the reader added, for an exit that has no instruction of its own.
    pub code: Linear<I>,
    pub unknown_jumps: usize,
    pub doubts: Vec<Doubt>,
    /// The instructions whose exits were guessed.
    pub guesses: Vec<Origin>,
    pub footprint: Option<Footprint>,
}

/// What a binary shows of a function, besides its instructions.
#[derive(Clone, Copy, Default)]
pub(crate) struct Footprint {
    /// The size of all its parts, with the padding inside them.
    pub bytes: u64,
    /// True if lld's `--icf=all` could fold it into an equal function. It does not fold one that has an exception table,
    /// and the linkers of Go and of WebAssembly fold nothing.
    pub can_be_folded: bool,
}

/// What a function declares before its first instruction, such as its parameters.
pub(crate) struct Heading {
    pub op: Op,
    /// Where the heading starts in the text of the input.
    pub offset: Option<usize>,
}

/// What the input says about particular instructions, besides their code.
#[derive(Default)]
pub(crate) struct Annotations {
    /// The labels of the whole file that an instruction may name, each with the instruction that it stands before.
    pub labels: Vec<(Box<str>, Origin)>,
    /// The names that the input gives to the exits of an instruction, side first. An empty one is no name.
    pub exit_names: HashMap<Origin, Vec<String>>,
    /// Remarks to show beside instructions.
    pub notes: HashMap<Origin, String>,
    /// Each instruction by its origin, if the place of an origin in the input has more than that one instruction.
    pub ops: Vec<Op>,
    /// For a binary, the instructions that its [`InputFile::map`] prints. They live as long as the module does.
    #[cfg(feature = "binary")]
    pub decoded: Vec<Arc<Vec<Op>>>,
}

impl<I> Function<I> {
    pub fn new(symbol: impl Into<String>, code: Linear<I>) -> Function<I> {
        let (aliases, unknown_jumps, doubts, guesses, footprint) = Default::default();
        Function {
            symbol: symbol.into(),
            aliases,
            heading: None,
            code,
            unknown_jumps,
            doubts,
            guesses,
            footprint,
        }
    }
}

#[cfg(feature = "binary")]
impl Annotations {
    /// Adds those of some code from a binary, whose origins are counted from `first` from now on.
    pub fn absorb(&mut self, other: Annotations, first: u32) {
        self.exit_names.extend(other.exit_names.into_iter().map(|(at, names)| (at.moved(first), names)));
        self.notes.extend(other.notes.into_iter().map(|(at, note)| (at.moved(first), note)));
        self.decoded.extend(other.decoded);
    }
}

#[cfg(feature = "binary")]
impl Function {
    /// Counts its origins from `first`, so that it can join functions that were read apart from it.
    pub fn move_origins(&mut self, first: u32) {
        let of_lines = self.code.lines.iter_mut().map(|line| &mut line.origin);
        let of_doubts = self.doubts.iter_mut().map(|doubt| &mut doubt.origin);
        of_lines.chain(of_doubts).chain(&mut self.guesses).for_each(|origin| *origin = origin.moved(first));
    }
}

impl<I: Instruction + Eq + Hash> Function<I> {
    /// Returns the structured graph of the code, minimised if the settings ask for that.
    pub fn graph(&self, settings: &Settings) -> Graph<I> {
        self.code.graph(settings.minimise, &|cfg| cfg.functions())
    }
}

impl<I: Instruction> Module<I> {
    pub fn new(conventions: Conventions, file: InputFile, functions: Vec<Function<I>>) -> Module<I> {
        let (data, annotations, is_chosen, unread_instructions, is_minimised, warnings) = Default::default();
        Module {
            conventions,
            file: Arc::new(file),
            functions,
            data,
            annotations,
            is_chosen,
            unread_instructions,
            is_minimised,
            warnings,
        }
    }

    /// Returns the name that a function has in the source, with its member if it is in an archive.
    pub fn name(&self, function: usize) -> String {
        format!(
            "{}{}",
            self.conventions.sigil,
            self.file.symbols.title_in_member(&self.functions[function].symbol)
        )
    }

    fn title(&self, symbol: &str) -> String {
        format!("{}{}", self.conventions.sigil, self.file.symbols.title(symbol))
    }

    pub fn place_of_heading(&self, function: &Function<I>) -> Option<Place> {
        Some(self.file.map.source().locate(function.heading.as_ref()?.offset?))
    }

    /// Returns the positions of the functions that the settings select.
    pub fn chosen(&self, settings: &Settings) -> Result<Vec<usize>, Error> {
        let Some(wanted) = settings.function.as_deref().filter(|_| !self.is_chosen) else {
            return Ok((0..self.functions.len()).collect());
        };
        let symbols = self.functions.iter().map(|it| &*it.symbol).zip(0..);
        let aliases =
            self.functions.iter().zip(0..).flat_map(|(it, at)| it.aliases.iter().map(move |it| (&**it, at)));
        matching(wanted, self.file.map.source(), symbols.chain(aliases), |symbol| self.title(symbol))
            .or_else(|error| self.with_inlined(wanted).ok_or(error))
    }

    /// Returns the functions into which one with some name was inlined. Reports name such functions too.
    fn with_inlined(&self, wanted: &str) -> Option<Vec<usize>> {
        let locations = &self.file.locations;
        let symbols = locations.instances.iter().map(|it| &*it.symbol).zip(0..);
        let mut instances =
            matching(wanted, self.file.map.source(), symbols, |it| self.title(it)).unwrap_or_default();
        let is_named =
            |instance: &Instance| *locations.definitions[instance.definition as usize].name == *wanted;
        instances
            .extend(locations.instances.iter().zip(0..).filter(|(it, _)| is_named(it)).map(|(_, at)| at));
        let (instances, mut is_within) = (HashSet::from_iter(instances), Vec::<bool>::new());
        for scope in &locations.scopes {
            let outer =
                scope.call.and_then(|call| call.scope).is_some_and(|it| is_within[scope_position(it)]);
            is_within.push(outer || instances.contains(&(scope.instance as usize)));
        }
        let has_some = |&function: &usize| {
            let mut scopes = self.functions[function]
                .code
                .lines
                .iter()
                .filter_map(|it| locations.innermost(it.origin).scope);
            scopes.any(|scope| is_within[scope_position(scope)])
        };
        Some(Vec::from_iter((0..self.functions.len()).filter(has_some))).filter(|found| !found.is_empty())
    }

    /// Visits each function that the settings select, and shows the progress.
    pub fn for_each_chosen(
        &self,
        settings: &Settings,
        mut visit: impl FnMut(&Function<I>),
    ) -> Result<(), Error> {
        let chosen = self.chosen(settings)?;
        for (done, &function) in chosen.iter().enumerate() {
            visit(&self.functions[function]);
            settings.show_progress("listing functions", done + 1, chosen.len());
        }
        Ok(())
    }

    /// Returns these functions with typed operands. `describe` prints an instruction without its labels.
    pub fn described(&self, mut describe: impl FnMut(&I, &mut Operands)) -> Module {
        let mut out = Operands::default();
        let function = |it: &Function<I>| Function::new(&it.symbol, out.code(&it.code, &mut describe));
        let functions = self.functions.iter().map(function).collect();
        Module {
            file: self.file.clone(),
            ..Module::new(self.conventions.clone(), InputFile::default(), functions)
        }
    }
}

impl Module {
    /// Makes a module of code that has just been compiled under the user's settings, with a function for each piece.
    /// `describe` prints an instruction without its labels.
    pub fn of_compiled<I: Instruction>(
        conventions: Conventions,
        file: InputFile,
        codes: &[(&str, &Linear<I>)],
        mut describe: impl FnMut(&I, &mut Operands),
    ) -> Module {
        let mut out = Operands::default();
        let functions = codes.iter().map(|&(name, code)| Function::new(name, out.code(code, &mut describe)));
        Module { is_chosen: true, is_minimised: true, ..Module::new(conventions, file, functions.collect()) }
    }

    /// Counts all the instructions but jumps and padding, whether anything reaches them or not.
    #[cfg(feature = "cli")]
    pub fn instructions(&self) -> usize {
        let ops = self.functions.iter().flat_map(|it| &it.code.lines).flat_map(|line| &line.op);
        ops.filter(|op| !op.is_padding()).count()
    }
}
