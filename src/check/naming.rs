//! How the message of a failed law refers to instructions and their origins.

use super::law::NotHeld;
use crate::code::flow::cfg::Cfg;
use crate::code::{Comparison, Found, Instruction, Origin, PrintOp, Unfold, compare, printed};
use crate::diff::{Diff, Version};
use crate::module::Operands;
use crate::text::{SourceMap, printable};

/// A failure shows this many lines of the difference between two forms.
pub(super) const MOST_LINES: usize = 30;

/// How a failure names instructions and their origins.
pub(crate) struct Naming<'a, I> {
    pub print_op: Option<PrintOp<'a, I>>,
    pub map: &'a SourceMap,
}

impl<I> Naming<'_, I> {
    pub fn origin(&self, origin: Origin) -> String {
        match origin.node() {
            Some(node) => {
                self.map.place(node).map_or_else(|| format!("origin {node}"), |place| place.to_string())
            }
            None => "no origin".into(),
        }
    }

    pub fn instruction(&self, (op, origin): Found<I>) -> String {
        let Some(op) = op else { return "no instruction".into() };
        let text = self.print_op.map(|print_op| printed(print_op, op)).unwrap_or_default();
        let op = if text.is_empty() { "an instruction".into() } else { format!("`{}`", printable(&text)) };
        if origin == Origin::NONE { op } else { format!("{op} from {}", self.origin(origin)) }
    }

    /// Turns a comparison into a verdict. For equal forms it returns the depth compared. The two strings
    /// name the forms in a failure.
    pub fn same(&self, comparison: Comparison<I>, [one, other]: [&str; 2]) -> Result<usize, NotHeld> {
        let (depth, ours, theirs) = match comparison {
            Comparison::Equal(depth) => return Ok(depth),
            Comparison::Differs { depth, ours, theirs } => (depth, ours, theirs),
        };
        let found = self.instruction(theirs);
        let reason =
            format!("at depth {depth}, {one} has {} and {other} has {found}", self.instruction(ours));
        Err(NotHeld::at(reason, vec![ours.1, theirs.1]))
    }
}

impl<I: Instruction + PartialEq> Naming<'_, I> {
    /// As [`Naming::same`], for the unravellings of two forms. A failure names the first difference, and lists them all as hunks.
    pub fn same_code<'c>(
        &self,
        one: impl Unfold<'c, I>,
        other: impl Unfold<'c, I>,
        names: [&str; 2],
    ) -> Result<usize, NotHeld>
    where
        I: 'c,
    {
        let mut verdict = self.same(compare(&one, &other), names);
        if let (Err(NotHeld::Failed { difference, .. }), Some(print_op)) = (&mut verdict, self.print_op) {
            // A law allows no branch to be inverted, so its diff must not hide one that is.
            let diff = printed_diff(&[one.cfg(), other.cfg()], print_op, Inverses::Differ, self.map);
            *difference = diff.first_lines(names, MOST_LINES);
        }
        verdict
    }
}

/// Whether a branch is the same as its inverse with the exits swapped.
#[derive(Clone, Copy)]
pub(super) enum Inverses {
    Equal,
    Differ,
}

/// Compares two pieces of code by the text of their instructions.
pub(super) fn printed_diff<I: Instruction>(
    codes: &[Cfg<&I>; 2],
    print_op: PrintOp<I>,
    inverses: Inverses,
    map: &SourceMap,
) -> Diff {
    let version = |code: &Cfg<&I>| {
        let (mut version, mut out) = (Version::new(map), Operands::default());
        let code = code.map(|_, &op| match inverses {
            Inverses::Equal => out.op(op, &mut |op, out| _ = out.text(printed(print_op, op))),
            Inverses::Differ => out.text(printed(print_op, op)).finish(op.flow()),
        });
        version.add_cfg("main", None, &code.borrowed(), |_| None);
        version
    };
    Diff::compare(codes.each_ref().map(version), Default::default())
}
