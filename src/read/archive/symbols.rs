//! Gives each definition in an archive a symbol of its own.
//!
//! Two members can each have a static function with one name, and a third can call a function of that name in another library.
//! A symbol therefore stays with the first member that exports it, or else with the members that only use it. Any other
//! definition gains a number.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use crate::module::bytes::Target;
use crate::module::data::{Content, DatumKind};
use crate::module::new_symbols::UniqueNames;
use crate::module::{Module, Op};

pub struct Member {
    pub name: String,
    pub module: Module,
    pub defined: IndexSet<String>,
    /// The symbols that it uses and does not define.
    imported: HashSet<String>,
    /// The new symbol of each definition that cannot keep its own.
    pub renamed: HashMap<String, String>,
}

impl Member {
    pub fn new(name: &str, module: Module) -> Member {
        let data =
            module.data.items.iter().filter(|it| it.kind != DatumKind::Declaration && !it.symbol.is_empty());
        let symbols = module.functions.iter().map(|it| &it.symbol).chain(data.map(|it| &it.symbol));
        let defined = IndexSet::<String>::from_iter(symbols.chain(&module.file.symbols.anonymous).cloned());
        let ops = module.functions.iter().flat_map(|it| &it.code.lines).flat_map(|line| &line.op);
        let in_code = ops.flat_map(Op::symbols);
        let references = module.data.items.iter().flat_map(|datum| match &datum.content {
            Content::Bytes(bytes) => &bytes.references[..],
            Content::Lines(_) => &[],
        });
        let in_data = references
            .filter_map(|it| if let Target::Symbol(symbol) = &it.target { Some(&**symbol) } else { None });
        let used = HashSet::from_iter(in_code.chain(in_data));
        let imported =
            used.into_iter().filter(|symbol| !defined.contains(*symbol)).map(String::from).collect();
        Member { name: name.into(), module, defined, imported, renamed: HashMap::default() }
    }

    pub fn instructions(&self) -> usize {
        self.module.file.lengths.as_ref().map_or(0, Vec::len)
    }

    /// Counts its instructions and its items of data.
    pub fn size(&self) -> usize {
        self.instructions() + self.module.data.items.len()
    }
}

/// Fills in each member's `renamed`. It returns the number of functions that a member exports although an earlier one does too.
pub fn make_unique(members: &mut [Member]) -> usize {
    let (mut owners, mut unique, mut repeated) =
        (HashMap::<String, usize>::default(), UniqueNames::default(), 0);
    for (number, member) in members.iter().enumerate() {
        let exported = &member.module.file.symbols.exported;
        exported.iter().for_each(|symbol| _ = owners.entry(symbol.clone()).or_insert(number));
        exported.iter().chain(&member.imported).for_each(|symbol| _ = unique.reserve(symbol));
        repeated += member
            .module
            .functions
            .iter()
            .filter(|it| exported.contains(&it.symbol) && owners[&it.symbol] != number)
            .count();
    }
    // Every symbol that can stay is reserved before any is renamed. Otherwise a second `f` could become `f.2` in one member, and
    // take that name from a later member that really has it.
    let mut keeps =
        |number: usize, symbol: &String| owners.get(symbol) == Some(&number) || unique.reserve(symbol);
    let clashes = Vec::from_iter(members.iter().enumerate().map(|(number, member)| {
        Vec::from_iter(member.defined.iter().filter(|symbol| !keeps(number, symbol)).cloned())
    }));
    for (member, clashes) in members.iter_mut().zip(clashes) {
        member.renamed = clashes.into_iter().map(|symbol| (symbol.clone(), unique.add(&symbol))).collect();
    }
    repeated
}
