//! Turns a graph into linear code with labels and jumps.
//!
//! The fold builds the code from back to front, and each piece of code folds to its address. An instruction
//! falls through if its next exit is the line that was added last, and otherwise it gets a jump. So a `Var`
//! becomes a jump, or costs nothing if its code happens to follow.
//!
//! The result has no unreachable instruction and no jump to the next line. No jump leads to another jump,
//! except in a loop that has no instruction.

use std::cell::Cell;

use foldhash::HashMap;

use super::{Line, NO_TARGET};
use crate::code::loop_labels::LoopLabels;
use crate::code::{Graph, GraphAlgebra, Instruction, Layer, Linear, Origin};

/// The `gfold` that puts each line in front of those that it has so far. Addresses count from the end,
/// because the length of the code is not known until the fold is done.
struct Prepend<I> {
    reversed: Vec<Line<I>>,
    tables: HashMap<u32, Vec<u32>>,
    loops: LoopLabels,
    /// Only a `Let` whose variable is never used can leave code that nothing reaches.
    has_unused_code: bool,
}

/// The address that a variable stands for.
struct Label {
    address: u32,
    is_used: Cell<bool>,
}

impl Label {
    fn new(address: u32) -> Label {
        Label { address, is_used: Cell::new(false) }
    }
}

impl<I> Prepend<I> {
    fn continue_at(&mut self, target: u32, origin: Origin) {
        if target as usize + 1 != self.reversed.len() {
            self.reversed.push(Line { op: None, target, origin });
        }
    }
}

impl<I: Instruction> GraphAlgebra<'_, I> for Prepend<I> {
    type Var = Label;
    type Out = u32;

    #[inline]
    fn op(&mut self, Layer { op, origin, side, next, .. }: Layer<'_, I, u32>) -> u32 {
        if let Some(next) = next {
            self.continue_at(next, origin);
        }
        self.reversed.push(Line { op: Some(op.clone()), target: side.unwrap_or(NO_TARGET), origin });
        self.reversed.len() as u32 - 1
    }

    fn switch(&mut self, op: &I, origin: Origin, exits: Vec<u32>) -> u32 {
        self.tables.insert(self.reversed.len() as u32, exits);
        self.op(Layer::new(op, origin, None, None))
    }

    fn empty_loop(&mut self) -> u32 {
        let itself = self.reversed.len() as u32;
        self.reversed.push(Line { op: None, target: itself, origin: Origin::NONE });
        itself
    }

    fn var(&mut self, label: &Label) -> u32 {
        label.is_used.set(true);
        label.address
    }

    fn enter_let(&mut self, bound: u32) -> Label {
        Label::new(bound)
    }

    fn leave_let(&mut self, label: Label, body: u32) -> u32 {
        self.has_unused_code |= !label.is_used.get();
        body
    }

    fn enter_rec(&mut self) -> Label {
        Label::new(self.loops.open())
    }

    fn leave_rec(&mut self, label: Label, body: u32) -> u32 {
        self.loops.close(label.address, body)
    }
}

impl<I: Instruction> Graph<I> {
    /// The `gfold` that turns `Let` and `Rec` into labels, and `Var` into jumps. Each
    /// [function that is called by name](Linear::functions) is in one piece, after the code outside the functions.
    pub fn linearise(&self) -> Linear<I> {
        let reversed = Vec::with_capacity(self.size + self.binders);
        let mut code = Prepend {
            reversed,
            tables: HashMap::default(),
            loops: LoopLabels::default(),
            has_unused_code: false,
        };
        let start = self.gfold(&mut code);
        code.continue_at(start, Origin::NONE);
        let Prepend { reversed: mut lines, tables, loops, has_unused_code } = code;
        lines.reverse();
        let last = lines.len() as u32 - 1;
        let mut linear = Linear { lines, names: Default::default(), tables };
        linear.retarget(|address| last - loops.resolve(address));
        if has_unused_code {
            linear.drop_dead_code();
        }
        let mut linear = linear.with_whole_functions();
        linear.names = linear.calls().map(|(entry, name)| (entry, name.to_owned())).collect();
        linear
    }
}

impl<I: Instruction> Linear<I> {
    /// Returns, for each address, whether control can reach it.
    pub(crate) fn live(&self) -> Vec<bool> {
        let mut live = vec![false; self.lines.len()];
        let mut starts = vec![0];
        while let Some(start) = starts.pop() {
            for (address, live) in live.iter_mut().enumerate().skip(start as usize) {
                if std::mem::replace(live, true) {
                    break;
                }
                self.targets(address).iter().for_each(|&target| starts.push(target));
                if !self.lines[address].falls_through() {
                    break;
                }
            }
        }
        live
    }

    /// Counts the instructions that control can reach. Jumps are not included.
    pub(crate) fn live_instructions(&self) -> usize {
        self.lines.iter().zip(self.live()).filter(|(line, is_live)| *is_live && line.op.is_some()).count()
    }

    /// Drops shared code that nothing uses, and the jumps that were there only to pass over it.
    fn drop_dead_code(&mut self) {
        let mut live = self.live();
        if live.iter().all(|&live| live) {
            return;
        }
        let mut following = NO_TARGET;
        for (address, line) in self.lines.iter().enumerate().rev() {
            live[address] &= line.op.is_some() || line.target != following;
            if live[address] {
                following = address as u32;
            }
        }
        let moved: Vec<u32> = live
            .iter()
            .scan(0, |kept, &live| Some(std::mem::replace(kept, *kept + u32::from(live))))
            .collect();
        self.tables.retain(|&address, _| live[address as usize]);
        let mut live = live.into_iter();
        self.lines.retain(|_| live.next() == Some(true));
        self.retarget(|address| moved[address as usize]);
    }
}
