//! What the page knows of every function, whether it has a view of that function or not.

use indexmap::IndexSet;
use serde::Serialize;
use serde_json::Value as Json;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Index {
    pub functions: Vec<Entry>,
    /// What the sizes count: `bytes` or `instructions`.
    pub unit: &'static str,
    /// The function at which the user asked the page to open.
    pub opening: Option<usize>,
    pub main: Option<usize>,
    /// What the reader should know of the whole page.
    pub summary: Vec<String>,
    pub is_diff: bool,
    pub copies: Option<Json>,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Entry {
    pub symbol: String,
    /// Its name in the source.
    pub name: String,
    /// Its name as an instruction shows it, if that is not its symbol.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operand: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub aliases: Vec<String>,
    pub package: String,
    pub size: u64,
    /// How much of that size is repeated or, in a diff, is growth.
    pub shade: i64,
    pub is_own: bool,
    /// The functions that it calls or takes the address of.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub callees: Vec<usize>,
    /// In a diff, how much has changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change: Option<String>,
    /// In a diff, why there is no change to show.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unchanged: Option<&'static str>,
}

impl Index {
    pub fn new(functions: Vec<Entry>, is_in_bytes: bool) -> Index {
        // In Rust and in Go, the `main` that the user wrote is in a package. Rust also has one that the compiler wrote.
        let is_in_package = |it: &Entry| {
            // In an archive, the name goes on to say which member has the function.
            let name = it.name.split(" in ").next().unwrap_or_default();
            name == "main.main" || name.strip_suffix("::main").is_some_and(|package| package == it.package)
        };
        let main = functions
            .iter()
            .position(is_in_package)
            .or_else(|| functions.iter().position(|it| ["main", "_main"].contains(&&*it.symbol)));
        Index {
            functions,
            unit: if is_in_bytes { "bytes" } else { "instructions" },
            main,
            ..Index::default()
        }
    }

    /// Returns the functions in the order in which a reader is likely to want them: their own before those of libraries,
    /// and otherwise those that take fewest calls to reach.
    pub fn by_usefulness(&self) -> Vec<usize> {
        let mut order = IndexSet::<usize>::from_iter(self.opening.into_iter().chain(self.main));
        order.extend(self.opening.iter().flat_map(|&opening| &self.functions[opening].callees));
        for is_wanted in [|it: &Entry| it.is_own, |_: &Entry| true] {
            let (is_wanted, mut done) = (|function: &usize| is_wanted(&self.functions[*function]), 0);
            while let Some(&caller) = order.get_index(done) {
                order.extend(self.functions[caller].callees.iter().copied().filter(is_wanted));
                done += 1;
            }
            order.extend((0..self.functions.len()).filter(is_wanted));
        }
        order.into_iter().collect()
    }
}

#[test]
fn the_users_own_code_and_what_it_calls_come_first() {
    let entry = |(symbol, is_own, callees): (&str, bool, &[usize])| Entry {
        symbol: symbol.into(),
        is_own,
        callees: callees.into(),
        ..Entry::default()
    };
    let all: [(_, _, &[usize]); 5] = [
        ("unused", false, &[]),
        ("called", false, &[]),
        ("other", true, &[1]),
        ("helper", true, &[]),
        ("main", true, &[3]),
    ];
    assert_eq!(Index::new(all.map(entry).into(), true).by_usefulness(), [4, 3, 2, 1, 0]);
}
