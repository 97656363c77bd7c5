//! Code whose exits are labels that are placed later, as the end of a block is.

use crate::code::{Flow, Instruction, Linear, Origin};
use crate::module::{Doubt, Op};

pub type Label = usize;

/// The handler of an instruction that is in no `try`.
pub const CALLER: Label = 0;

#[derive(Clone, Copy)]
enum Place {
    Line(usize),
    /// It is wherever an earlier label is.
    Like(Label),
}

pub struct Line {
    /// This is `None` for a jump.
    pub op: Option<Op>,
    pub origin: Origin,
    pub exits: Vec<Label>,
    /// True if the nesting or the types can require it where control never comes. It is then no dead code, and is left out.
    pub is_filler: bool,
}

pub struct LabelledCode {
    lines: Vec<Line>,
    places: Vec<Place>,
}

impl LabelledCode {
    pub fn new() -> Self {
        LabelledCode { lines: Vec::new(), places: vec![Place::Line(0)] }
    }

    pub fn new_label(&mut self) -> Label {
        self.places.push(Place::Line(0));
        self.places.len() - 1
    }

    /// Puts a label before the next line.
    pub fn place(&mut self, label: Label) {
        self.places[label] = Place::Line(self.lines.len());
    }

    pub fn place_like(&mut self, label: Label, earlier: Label) {
        self.places[label] = Place::Like(earlier);
    }

    pub fn add(&mut self, line: Line) {
        self.lines.push(line);
    }

    /// Every label must have been placed. An instruction whose handler has turned out to be [`CALLER`] loses that exit.
    pub fn finish(mut self, doubts: &mut Vec<Doubt>) -> Linear<Op> {
        let mut targets = Vec::<usize>::with_capacity(self.places.len());
        for place in &self.places {
            targets.push(match *place {
                Place::Line(line) => line,
                Place::Like(earlier) => targets[earlier],
            });
        }
        for line in &mut self.lines {
            line.exits.iter_mut().for_each(|exit| *exit = targets[*exit]);
            if line.exits == [targets[CALLER]]
                && line.op.as_ref().is_some_and(|op| op.flow() == Flow::Handler)
            {
                (line.op, line.exits) = (line.op.take().map(|op| op.with_flow(Flow::Next)), Vec::new());
            }
        }
        let mut is_kept = vec![false; self.lines.len()];
        for (position, line) in self.lines.iter().enumerate() {
            if position == 0 || !is_kept[position] && !line.is_filler {
                doubts.extend((position > 0).then(|| Doubt::unreachable(line.origin)));
                self.mark_from(position, &mut is_kept);
            }
        }
        let addresses =
            is_kept.iter().scan(0, |next, &it| Some(std::mem::replace(next, *next + usize::from(it))));
        let addresses = Vec::from_iter(addresses);
        let kept = self.lines.into_iter().zip(is_kept).filter(|(_, is_kept)| *is_kept);
        let lines =
            kept.map(|(line, _)| (line.op, line.origin, line.exits.into_iter().map(|exit| addresses[exit])));
        Linear::from_lines(lines)
            .expect("a valid function ends with a return, and each label is before a line")
    }

    fn mark_from(&self, start: usize, is_marked: &mut [bool]) {
        let mut pending = vec![start];
        while let Some(position) = pending.pop() {
            if !std::mem::replace(&mut is_marked[position], true) {
                let Line { op, exits, .. } = &self.lines[position];
                let goes_on = op.as_ref().is_some_and(|op| !matches!(op.flow(), Flow::Stop | Flow::Switch));
                pending.extend(exits.iter().copied().chain(goes_on.then_some(position + 1)));
            }
        }
    }
}
