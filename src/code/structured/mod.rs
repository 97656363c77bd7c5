//! Structured code: nested blocks, loops and conditionals, with no `goto`.

use super::Origin;

mod convert;
mod outline;
mod read_back;
mod text;

pub(crate) use text::Wording;

/// Code as WebAssembly has it, from [`Graph::structured`](super::Graph::structured). It prints with braces,
/// and with `while`, `do` and `else if` where they fit.
///
/// It is a flat list, in which [`Statement::End`] closes the innermost open construct. So a back end
/// is one loop, at any depth. Control that reaches an `End`, an `Else` or a `Case` goes on after the
/// construct. That holds for a loop too, which repeats only by `Continue`.
#[derive(Clone, Debug, PartialEq)]
pub struct Structured<I> {
    /// The code outside the named functions, and then each of those.
    statements: Vec<Statement<I>>,
    /// The name of each function, and the position of its first statement.
    functions: Vec<(String, usize)>,
}

/// A part of [`Structured`] code. Labels count up from 0 in the order of their blocks and loops.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement<I> {
    /// An instruction with one exit, which is the next statement, or with none. A
    /// [direct call](super::Instruction::callee) is one too.
    Op(I, Origin),
    /// Opens a block with this label.
    Block(u32),
    /// Opens a loop with this label.
    Loop(u32),
    /// Opens the arms of an instruction with two exits. The first arm is for the side exit, or if the
    /// flag is false, for the next exit. With no `Else`, the other exit goes on after the `End`.
    If(I, Origin, bool),
    /// Starts the second arm.
    Else,
    /// Opens the arms of a switch, with the number of its exits.
    Switch(I, Origin, u32),
    /// Opens one arm for each value of the dispatch variable, with their number. This occurs only at the
    /// start of a loop that has several entries.
    Dispatch(u32),
    /// Starts the arm for this exit or value. Each has one, in order from 0.
    Case(u32),
    /// Closes the innermost construct.
    End,
    /// Goes to the end of the enclosing block with this label.
    Break(u32),
    /// Goes to the start of the enclosing loop with this label.
    Continue(u32),
    /// Sets the dispatch variable. No instruction runs before it is read, so one serves all loops.
    SetDispatch(u32),
}

impl<I> Structured<I> {
    /// The statements outside the named functions, in the order of the text.
    pub fn statements(&self) -> &[Statement<I>] {
        &self.statements[..self.start_of(0)]
    }

    /// Each function that is [called directly](super::Instruction::callee), with its name. Each has its own labels, and
    /// control never leaves one but by an instruction. Code that several of them share is copied into each.
    pub fn functions(&self) -> impl ExactSizeIterator<Item = (&str, &[Statement<I>])> {
        self.functions.iter().enumerate().map(move |(number, (name, start))| {
            (name.as_str(), &self.statements[*start..self.start_of(number + 1)])
        })
    }

    fn start_of(&self, function: usize) -> usize {
        self.functions.get(function).map_or(self.statements.len(), |&(_, start)| start)
    }
}

impl<I> Statement<I> {
    /// Whether an `End` closes this.
    pub fn opens(&self) -> bool {
        use Statement::*;
        matches!(self, Block(_) | Loop(_) | If(..) | Switch(..) | Dispatch(_))
    }
}
