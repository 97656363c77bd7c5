//! Linear code: a list of instructions and jumps. Invariant: every target is an address in the list
//! or, in code that a person wrote, just past its end.

pub(crate) mod assembly;
pub(crate) mod census;
pub(super) mod functions;
mod linearise;
pub(super) mod listing;
mod plug;
mod reorder;
pub(crate) mod runs;
pub(crate) mod skeleton;
pub(crate) mod words;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::{GraphError, Instruction, Layer, Origin};

pub(crate) type LabelNames = IndexMap<u32, String, foldhash::fast::RandomState>;

/// The target of a line that has none.
pub(crate) const NO_TARGET: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Line<I> {
    /// This is `None` if the line is an unconditional jump.
    pub op: Option<I>,
    pub target: u32,
    pub origin: Origin,
}

/// Code with labels and jumps, from [`Graph::linearise`](super::Graph::linearise). It starts at
/// address 0, and prints as an assembly listing.
#[derive(Clone, Debug)]
pub struct Linear<I> {
    pub(crate) lines: Vec<Line<I>>,
    /// The labels that a person chose, by address.
    pub(crate) names: LabelNames,
    /// The exits of each switch, by its address. Its line has no target.
    pub(crate) tables: HashMap<u32, Vec<u32>>,
}

/// What stands at an address of [`Linear`] code.
#[derive(Debug, PartialEq, Eq)]
pub enum Step<'a, I> {
    /// An instruction, with addresses for its exits. Of a switch these are the first and the last, and
    /// [`Linear::exits`] gives them all.
    Op(Layer<'a, I, usize>),
    /// A jump to an address.
    Jump(usize),
}

impl<I: Instruction> Linear<I> {
    /// Code from its lines, for a reader of your own. A line is an instruction or, with `None`, a jump;
    /// its origin; and the addresses that its labels stand for.
    ///
    /// # Errors
    /// A line has the wrong number of labels, or control can go to an address that is not there.
    pub fn from_lines<T: IntoIterator<Item = usize>>(
        lines: impl IntoIterator<Item = (Option<I>, Origin, T)>,
    ) -> Result<Self, GraphError> {
        let mut code = Linear { lines: Vec::new(), names: LabelNames::default(), tables: HashMap::default() };
        let (mut targets, mut last) = (Vec::new(), 0);
        for (node, (op, origin, labels)) in lines.into_iter().enumerate() {
            targets.clear();
            targets.extend(
                labels.into_iter().inspect(|&target| last = last.max(target)).map(|target| target as u32),
            );
            let exits = op.as_ref().map_or(Some(2), |op| op.flow().exits());
            let expected = exits.map_or(targets.len().max(1), |exits| exits / 2);
            if targets.len() != expected {
                return Err(GraphError::WrongExits { node, expected, found: targets.len() });
            }
            if exits.is_none() {
                code.tables.insert(node as u32, std::mem::take(&mut targets));
            }
            code.lines.push(Line { op, target: targets.first().copied().unwrap_or(NO_TARGET), origin });
        }
        let node = if code.lines.last().is_some_and(Line::falls_through) { code.size() } else { last };
        if node < code.size() { Ok(code) } else { Err(GraphError::Missing { node }) }
    }

    /// Joins several functions into one program. The program starts with the instruction that defines each
    /// function, whose flow must be [`Flow::Function`](super::Flow::Function). Then comes `last`, which
    /// must stop, and then the body of each function under its label.
    pub(crate) fn join(functions: Vec<(I, Origin, String, Linear<I>)>, (last, origin): (I, Origin)) -> Self {
        let head = functions.iter().map(|(op, origin, ..)| Line {
            op: Some(op.clone()),
            target: NO_TARGET,
            origin: *origin,
        });
        let lines = head.chain([Line { op: Some(last), target: NO_TARGET, origin }]).collect();
        let mut whole = Linear { lines, names: LabelNames::default(), tables: HashMap::default() };
        for (number, (_, _, label, mut code)) in functions.into_iter().enumerate() {
            let start = whole.size() as u32;
            code.retarget(|address| address + start);
            whole.lines[number].target = start;
            whole.lines.extend(code.lines);
            whole.tables.extend(code.tables);
            whole.names.extend(
                [(start, label)]
                    .into_iter()
                    .chain(code.names.into_iter().map(|(address, name)| (address + start, name))),
            );
        }
        whole
    }

    /// This code with names for the labels at some addresses. Other labels are `L0`, `L1` and so on.
    pub fn with_labels(mut self, names: impl IntoIterator<Item = (usize, String)>) -> Self {
        self.names.extend(names.into_iter().map(|(address, name)| (address as u32, name)));
        self
    }

    /// Returns this code with each instruction changed. The new one must have the flow of the old.
    pub(crate) fn map<J>(&self, mut change: impl FnMut(&I, Origin) -> J) -> Linear<J> {
        let line = |&Line { ref op, target, origin }: &Line<I>| Line {
            op: op.as_ref().map(|op| change(op, origin)),
            target,
            origin,
        };
        Linear {
            lines: self.lines.iter().map(line).collect(),
            names: self.names.clone(),
            tables: self.tables.clone(),
        }
    }

    /// The number of instructions, jumps included and labels not.
    pub fn size(&self) -> usize {
        self.lines.len()
    }

    /// What stands at `address`.
    #[inline]
    pub fn get(&self, address: usize) -> Option<Step<'_, I>> {
        let line = self.lines.get(address)?;
        let Some(op) = &line.op else { return Some(Step::Jump(line.target as usize)) };
        let mut exits = self.exits(address);
        let (next, side) = (exits.next_back(), exits.next());
        Some(Step::Op(Layer::new(op, line.origin, side, next)))
    }

    /// All the addresses to which control can go from `address`, side first.
    #[inline]
    pub fn exits(&self, address: usize) -> impl DoubleEndedIterator<Item = usize> {
        let falls = self.lines.get(address).is_some_and(Line::falls_through);
        self.targets(address).iter().map(|&target| target as usize).chain(falls.then_some(address + 1))
    }

    /// Returns the exits that are written as labels, which leaves out falling through.
    #[inline]
    pub(crate) fn targets(&self, address: usize) -> &[u32] {
        match self.lines.get(address) {
            Some(Line { target: NO_TARGET, .. }) if self.tables.is_empty() => &[],
            Some(Line { target: NO_TARGET, .. }) | None => {
                self.tables.get(&(address as u32)).map_or(&[], Vec::as_slice)
            }
            Some(line) => std::slice::from_ref(&line.target),
        }
    }

    /// Returns the targets of all the lines, in no particular order.
    fn all_targets(&self) -> impl Iterator<Item = u32> {
        let targets = self.lines.iter().map(|line| line.target).filter(|&target| target != NO_TARGET);
        targets.chain(self.tables.values().flatten().copied())
    }

    pub(super) fn retarget(&mut self, change: impl Fn(u32) -> u32) {
        let targets =
            self.lines.iter_mut().map(|line| &mut line.target).filter(|target| **target != NO_TARGET);
        targets.chain(self.tables.values_mut().flatten()).for_each(|target| *target = change(*target));
        self.tables = self.tables.drain().map(|(address, table)| (change(address), table)).collect();
    }

    pub(crate) fn origin(&self, address: u32) -> Origin {
        self.lines.get(address as usize).map_or(Origin::NONE, |line| line.origin)
    }
}

impl<I: Instruction> Line<I> {
    #[inline]
    pub fn falls_through(&self) -> bool {
        self.op.as_ref().is_some_and(|op| op.flow().exits().is_some_and(|exits| exits > 0))
    }
}
