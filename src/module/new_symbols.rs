//! The symbols that a reader of binaries makes up, where the input has none or has one twice.

use foldhash::HashMap;

/// A symbol for something that has none starts with this.
pub const UNNAMED: &str = "unnamed_";

/// Keeps names apart, by giving a number to one that is taken.
#[derive(Default)]
pub struct UniqueNames {
    /// Each name that is taken, with the last number that it has been given.
    taken: HashMap<String, usize>,
}

impl UniqueNames {
    /// Takes a name, and tells whether it was free.
    pub fn reserve(&mut self, name: &str) -> bool {
        !self.taken.contains_key(name) && self.taken.insert(name.into(), 1).is_none()
    }

    /// Takes and returns the name itself if that is free, and else one such as `name.2`.
    pub fn add(&mut self, name: &str) -> String {
        let mut unique = name.to_owned();
        while !self.reserve(&unique) {
            let number = self.taken.entry(name.into()).and_modify(|number| *number += 1).or_default();
            unique = format!("{name}.{number}");
        }
        unique
    }
}

#[test]
fn a_number_is_never_given_twice() {
    let mut names = UniqueNames::default();
    assert_eq!(
        ["f", "f.2", "f", "f", "f.2"].map(|name| names.add(name)),
        ["f", "f.2", "f.3", "f.4", "f.2.2"]
    );
}
