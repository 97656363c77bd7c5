//! The labels of the blocks that are open at some point of a function, and the branches to them.

use foldhash::HashMap;

use super::limits::MAX_TABLE_TARGETS;

/// A branch that leaves more blocks than this gives their number, not the label's name. The assembler finds a name
/// by searching the open blocks, which would take quadratic time in deeply nested code.
const FARTHEST_NAMED: usize = 100;

#[derive(Default)]
pub(super) struct Labels {
    open_blocks: usize,
    /// For each label, the number of open blocks up to and including its own.
    depths: HashMap<String, usize>,
}

impl Labels {
    /// Records that a block, a loop or a conditional opens.
    pub fn open(&mut self, label: Option<String>) {
        self.open_blocks += 1;
        self.depths.extend(label.map(|label| (label, self.open_blocks)));
    }

    pub fn close(&mut self) {
        self.open_blocks -= 1;
    }

    fn operand(&self, label: &str) -> String {
        let distance = self.open_blocks - self.depths[label];
        if distance > FARTHEST_NAMED { distance.to_string() } else { label.into() }
    }

    pub fn branch(&self, label: &str) -> String {
        format!("br {}", self.operand(label))
    }

    /// Returns a branch to the label that the dispatch variable selects. Engines limit the size of one `br_table`,
    /// so a long list becomes several tables, and the default target of each one leads to the next.
    pub fn branch_table(&mut self, labels: &[String]) -> String {
        const PER_TABLE: usize = MAX_TABLE_TARGETS - 1;
        let mut text = String::new();
        for (table, first) in labels.chunks(PER_TABLE).zip((0..).step_by(PER_TABLE)) {
            let index = match first {
                0 => "(local.get $dispatch)".into(),
                _ => format!("(i32.sub (local.get $dispatch) (i32.const {first}))"),
            };
            let targets =
                |this: &Self| String::from_iter(table.iter().map(|label| this.operand(label) + " "));
            if first + table.len() == labels.len() {
                text += &format!("(br_table {}{index})", targets(self));
            } else {
                self.open(None);
                text += &format!("(block (br_table {}0 {index})) ", targets(self));
                self.close();
            }
        }
        text
    }
}
