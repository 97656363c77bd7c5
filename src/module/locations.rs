//! The lines of source from which instructions were compiled, and the inlined calls that lead to those lines.

use std::num::NonZeroU32;
use std::path::PathBuf;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::generic_names::without_last_arguments;
use super::provenance::{SourceFile, describe_files};
use crate::code::Origin;
use crate::input::Settings;

/// No more frames than this are listed for one instruction. Real code has under a hundred.
const MAX_FRAMES: usize = 256;

/// The position of a [`Scope`], counted from one.
pub type ScopeNumber = NonZeroU32;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Location {
    /// A position in [`Locations::paths`].
    pub file: u32,
    /// Line 0 means that there is none, and then `file` means nothing.
    pub line: u32,
    /// The body that the line is in, if the input says.
    pub scope: Option<ScopeNumber>,
}

/// The body of a function as it was compiled once, either by itself or inlined into another.
pub struct Scope {
    /// A position in [`Locations::instances`].
    pub instance: u32,
    /// The call that this was inlined for. Its scope always has a lower number than this one.
    pub call: Option<Location>,
    /// True if it was compiled when the toolchain was, and not with the program.
    pub is_precompiled: bool,
    /// The innermost of this scope and those around it that was inlined at a line of the user's own.
    own_call: Option<ScopeNumber>,
}

/// A function with its type arguments.
#[derive(PartialEq, Eq, Hash)]
pub struct Instance {
    pub symbol: Box<str>,
    /// gcc gives no symbol to an instance for a local type, and spells all lambdas of one signature alike. This number
    /// tells those apart, and is zero for any other instance.
    pub serial: u32,
    /// A position in [`Locations::definitions`].
    pub definition: u32,
}

/// A function as the source has it. All the instances of a generic function share one.
#[derive(PartialEq, Eq, Hash)]
pub struct Definition {
    /// Its name, without its namespaces and its type arguments.
    pub name: Box<str>,
    pub place: Location,
}

/// A line of the user's own code.
#[derive(Clone, Copy)]
pub struct OwnLine {
    pub location: Location,
    /// The library's function that was inlined at that line, if the instruction is from one.
    pub inlined: Option<ScopeNumber>,
}

#[derive(Default)]
pub struct Locations {
    /// The paths as the input has them. They must not be trusted.
    pub paths: IndexSet<PathBuf, RandomState>,
    /// What is known of each path, once [`Locations::settle`] has been called.
    pub files: Vec<SourceFile>,
    pub definitions: IndexSet<Definition, RandomState>,
    pub instances: IndexSet<Instance, RandomState>,
    pub scopes: Vec<Scope>,
    /// The lines at which a `derive` of Rust has written functions.
    derives: HashSet<Location>,
    /// The innermost location of each origin in turn.
    pub lines: Vec<Location>,
}

pub fn scope_position(scope: ScopeNumber) -> usize {
    scope.get() as usize - 1
}

impl Locations {
    pub fn add_file(&mut self, path: PathBuf) -> u32 {
        self.paths.insert_full(path).0 as u32
    }

    /// `name` may have type arguments, as debug information gives it.
    pub fn add_instance(&mut self, symbol: &str, name: &str, place: Location) -> u32 {
        let name: Box<str> = without_last_arguments(name).into();
        let serial = if symbol.contains("<lambda") { self.instances.len() as u32 + 1 } else { 0 };
        let definition = self.definitions.insert_full(Definition { name, place }).0 as u32;
        self.instances.insert_full(Instance { symbol: symbol.into(), serial, definition }).0 as u32
    }

    pub fn add_scope(
        &mut self,
        instance: u32,
        call: Option<Location>,
        is_precompiled: bool,
    ) -> Option<ScopeNumber> {
        self.scopes.push(Scope { instance, call, is_precompiled, own_call: None });
        u32::try_from(self.scopes.len()).ok().and_then(ScopeNumber::new)
    }

    /// Adds all but the lines of `other`. The function that is returned translates a location of `other`.
    #[cfg(feature = "binary")]
    pub fn absorb(&mut self, other: Locations) -> impl Fn(Location) -> Location + use<> {
        let files = Vec::from_iter(other.paths.into_iter().map(|path| self.add_file(path)));
        let earlier_scopes = self.scopes.len() as u32;
        let moved = move |Location { file, line, scope }| Location {
            file: if line == 0 { 0 } else { files[file as usize] },
            line,
            scope: scope.and_then(|scope| scope.checked_add(earlier_scopes)),
        };
        let definitions = other.definitions.into_iter().map(|it| Definition { place: moved(it.place), ..it });
        let definitions = Vec::from_iter(definitions.map(|it| self.definitions.insert_full(it).0 as u32));
        let instances = other
            .instances
            .into_iter()
            .map(|it| Instance { definition: definitions[it.definition as usize], ..it });
        let instances = Vec::from_iter(instances.map(|it| self.instances.insert_full(it).0 as u32));
        let scope =
            |it: Scope| Scope { instance: instances[it.instance as usize], call: it.call.map(&moved), ..it };
        self.scopes.extend(other.scopes.into_iter().map(scope));
        moved
    }

    /// Names the files, and decides which of them are the user's own. Call this after the last has been added.
    pub fn settle(&mut self, settings: &Settings) {
        self.files = describe_files(&self.paths, settings);
        self.derives = self.find_derives();
        for (position, number) in (0..self.scopes.len()).zip(1..) {
            self.scopes[position].own_call = self.scopes[position].call.and_then(|call| {
                if self.is_own(call) { ScopeNumber::new(number) } else { self.scope(call.scope?).own_call }
            });
        }
    }

    /// A `derive` gives all its functions the line of the attribute. A person seldom writes two functions on one line.
    fn find_derives(&self) -> HashSet<Location> {
        let mut counts = HashMap::<Location, usize>::default();
        let is_in_rust =
            |it: &&Definition| self.is_own(it.place) && self.file_name(it.place.file).ends_with(".rs");
        for definition in self.definitions.iter().filter(is_in_rust).filter(|it| !it.name.starts_with('{')) {
            *counts.entry(definition.place).or_default() += 1;
        }
        counts.into_iter().filter(|&(_, count)| count > 1).map(|(place, _)| place).collect()
    }

    /// True if the user has written the function of a scope, and so can change it.
    pub fn is_editable(&self, scope: ScopeNumber) -> bool {
        let place = self.definition(scope).place;
        self.is_own(place) && !self.derives.contains(&place)
    }

    pub fn scope(&self, scope: ScopeNumber) -> &Scope {
        &self.scopes[scope_position(scope)]
    }

    pub fn instance(&self, scope: ScopeNumber) -> &Instance {
        &self.instances[self.scope(scope).instance as usize]
    }

    pub fn definition(&self, scope: ScopeNumber) -> &Definition {
        &self.definitions[self.instance(scope).definition as usize]
    }

    pub fn is_own(&self, location: Location) -> bool {
        location.line > 0 && self.files[location.file as usize].is_own
    }

    /// Returns the innermost location of an instruction, which may have no line.
    pub fn innermost(&self, origin: Origin) -> Location {
        origin.node().and_then(|node| self.lines.get(node as usize).copied()).unwrap_or_default()
    }

    /// Returns a location, and then that of each inlined call that leads to it.
    pub fn frames(&self, innermost: Location) -> impl Iterator<Item = Location> {
        let first = Some(innermost).filter(|it| *it != Location::default());
        std::iter::successors(first, |frame| self.scope(frame.scope?).call).take(MAX_FRAMES)
    }

    /// Returns the innermost of the frames of a location that is in the user's own code.
    pub fn own_line(&self, location: Location) -> Option<OwnLine> {
        if self.is_own(location) {
            return Some(OwnLine { location, inlined: None });
        }
        let inlined = self.scope(location.scope?).own_call?;
        Some(OwnLine { location: self.scope(inlined).call?, inlined: Some(inlined) })
    }

    /// Returns the line to show for an instruction. That is the user's own if there is one, and else the innermost.
    pub fn of(&self, origin: Origin) -> Option<Location> {
        let innermost = self.innermost(origin);
        self.own_line(innermost)
            .map(|own| own.location)
            .or_else(|| self.frames(innermost).find(|it| it.line > 0))
    }

    /// Returns the short name of the function that was inlined at the line which [`Locations::of`] returns.
    pub fn inlined(&self, origin: Origin) -> Option<&str> {
        Some(&self.definition(self.own_line(self.innermost(origin))?.inlined?).name)
    }

    pub fn file_name(&self, file: u32) -> &str {
        &self.files[file as usize].name
    }

    /// Spells a location that has a line, as in `core/ptr/mod.rs:805`.
    pub fn spelled(&self, location: Location) -> String {
        format!("{}:{}", self.file_name(location.file), location.line)
    }
}
