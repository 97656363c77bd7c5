//! What the library needs to know of an instruction set.

/// An instruction set. Implement this, and `Display` for listings and pictures, to get sharing,
/// loops, labels and the laws.
///
/// An instruction holds its operands but not the code that follows it: the graph holds that.
///
/// ```
/// use letgraph::code::{Flow, Instruction};
///
/// #[derive(Clone)]
/// enum Op { Beep, IfQuiet, Halt }
///
/// impl Instruction for Op {
///     fn flow(&self) -> Flow {
///         match self {
///             Op::Beep => Flow::Next,
///             Op::IfQuiet => Flow::Branch,
///             Op::Halt => Flow::Stop,
///         }
///     }
/// }
/// ```
pub trait Instruction: Clone {
    /// Where control can go after this instruction.
    fn flow(&self) -> Flow;

    /// For a branch, the one that is taken exactly when this one is not, as `JNZ` is for `JZ`. A
    /// [diff](crate::check::Diff) takes a branch to equal its inverse with the exits swapped.
    fn inverted(&self) -> Option<Self> {
        None
    }

    /// Whether this can pass control to the current handler, as `THROW`, a division or a call may. An
    /// [analysis](super::Analysis) then carries its facts there, although the graph has no such edge.
    fn can_throw(&self) -> bool {
        false
    }

    /// Whether this removes the handler that the latest [`Flow::Handler`] installed, as `UNMARK` does.
    fn ends_handler(&self) -> bool {
        false
    }

    /// For a direct call, the name of the function that it calls. Its flow is [`Flow::Function`]: the side exit is the
    /// entry of that function, and the next exit is where it returns to. One name must always stand for one function.
    ///
    /// Listings, pictures and [structured code](super::Structured::functions) then keep the functions apart, under their names.
    ///
    /// ```
    /// use letgraph::code::{Flow, Graph, Instruction};
    ///
    /// #[derive(Clone, Debug)]
    /// enum Op { Call(&'static str), IfZero, Return }
    ///
    /// impl Instruction for Op {
    ///     fn flow(&self) -> Flow {
    ///         match self { Op::Call(_) => Flow::Function, Op::IfZero => Flow::Branch, Op::Return => Flow::Stop }
    ///     }
    ///
    ///     fn callee(&self) -> Option<&str> {
    ///         if let Op::Call(name) = self { Some(name) } else { None }
    ///     }
    /// }
    ///
    /// // The name is printed for us, as the label of the side exit.
    /// impl std::fmt::Display for Op {
    ///     fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
    ///         f.write_str(match self { Op::Call(_) => "call", Op::IfZero => "jz", Op::Return => "ret" })
    ///     }
    /// }
    ///
    /// let graph = Graph::build(|b| {
    ///     let functions = [("even", b.label()), ("odd", b.label())];
    ///     let call = |(name, entry)| b.op(Op::Call(name), [b.goto(entry), b.op(Op::Return, [])]);
    ///     for (own, other) in [(0, 1), (1, 0)] {
    ///         _ = b.define(functions[own].1, b.op(Op::IfZero, [b.op(Op::Return, []), call(functions[other])]));
    ///     }
    ///     call(functions[0])
    /// })?;
    /// assert!(graph.linearise().to_string().contains("call odd"));
    /// assert!(graph.structured().to_string().starts_with("call even\nret\n\nfunction even {\n"));
    /// # Ok::<(), letgraph::code::GraphError>(())
    /// ```
    fn callee(&self) -> Option<&str> {
        None
    }

    /// What the exits of a branch are called. This is for the instruction sets of this crate, and is not stable.
    #[doc(hidden)]
    fn arms_of_branch(&self) -> Arms {
        Arms::default()
    }
}

/// The exits of an instruction. One with two has a *side* exit, which a label names in linear code,
/// and a *next* exit, into which it falls. They are always given in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// No exit, like `HALT` or `THROW`.
    Stop,
    /// One exit, like `PUSH`.
    Next,
    /// Two exits, of which the instruction takes one.
    Branch,
    /// Two exits; the side exit is an exception handler.
    Handler,
    /// Two exits; the side exit is the body of a function. If the instruction [names it](Instruction::callee), a listing
    /// keeps that function in one piece. A body with no name is listed where it is defined, as the papers have it.
    Function,
    /// Any number of exits from one up, of which the instruction takes one. [`Builder::switch`](super::Builder::switch)
    /// makes it. In linear code it has a label for each, and falls into none.
    Switch,
}

impl Flow {
    /// Returns the number of exits, or `None` for a switch, which may have any number.
    pub(crate) fn exits(self) -> Option<usize> {
        match self {
            Flow::Stop => Some(0),
            Flow::Next => Some(1),
            Flow::Branch | Flow::Handler | Flow::Function => Some(2),
            Flow::Switch => None,
        }
    }
}

/// The source node for which an instruction was emitted. The compiler chooses the numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Origin(u32);

impl Origin {
    /// The origin of an instruction that belongs to no source node.
    pub const NONE: Origin = Origin(u32::MAX);

    /// The origin with this number. `u32::MAX` is [`Origin::NONE`].
    pub const fn new(node: u32) -> Origin {
        Origin(node)
    }

    /// The number, unless this is [`Origin::NONE`].
    pub fn node(self) -> Option<u32> {
        (self != Origin::NONE).then_some(self.0)
    }

    /// Returns the origin that this has once `first` others have been put before it.
    #[cfg(feature = "binary")]
    pub(crate) fn moved(self, first: u32) -> Origin {
        self.node().map_or(self, |node| Origin(first.wrapping_add(node)))
    }
}

/// One instruction with an `R` for each exit: what an algebra receives, the paper's `f r`.
///
/// A switch is a chain of layers with one `op`: each has one exit as its `side`, and the rest of the
/// chain as its `next`. The last `next` is the last exit.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Layer<'a, I, R> {
    /// The instruction.
    pub op: &'a I,
    /// The source node that it was emitted for.
    pub origin: Origin,
    /// The handler, the function body or the branch taken, if there are two exits.
    pub side: Option<R>,
    /// What follows, unless the instruction stops.
    pub next: Option<R>,
    /// In the chain of a switch, which exit `side` is. It is 0 wherever an instruction starts.
    pub case: usize,
}

impl<I, R: Clone> Clone for Layer<'_, I, R> {
    fn clone(&self) -> Self {
        Layer { side: self.side.clone(), next: self.next.clone(), ..*self }
    }
}

impl<I, R: Copy> Copy for Layer<'_, I, R> {}

impl<'a, I, R> Layer<'a, I, R> {
    /// The exits that there are, side first.
    pub fn exits(self) -> impl DoubleEndedIterator<Item = R> {
        self.side.into_iter().chain(self.next)
    }

    /// Changes each exit, side first: the paper's `fmap`.
    pub fn map<S>(self, mut change: impl FnMut(R) -> S) -> Layer<'a, I, S> {
        let side = self.side.map(&mut change);
        let next = self.next.map(change);
        Layer { op: self.op, origin: self.origin, side, next, case: self.case }
    }

    /// Replaces the exits by the results that a post-order walk left on its stack.
    pub(crate) fn pop_exits<S>(self, results: &mut Vec<S>) -> Layer<'a, I, S> {
        let next = self.next.and_then(|_| results.pop());
        let side = self.side.and_then(|_| results.pop());
        Layer::new(self.op, self.origin, side, next)
    }

    #[inline]
    pub(crate) fn new(op: &'a I, origin: Origin, side: Option<R>, next: Option<R>) -> Self {
        Layer { op, origin, side, next, case: 0 }
    }

    /// Folds an instruction with any number of exits, one layer at a time.
    pub(crate) fn chain(
        op: &'a I,
        origin: Origin,
        mut exits: impl DoubleEndedIterator<Item = R> + ExactSizeIterator,
        mut algebra: impl FnMut(Self) -> R,
    ) -> R {
        let (mut next, mut side) = (exits.next_back(), exits.next_back());
        loop {
            let result = algebra(Layer { op, origin, side, next, case: exits.len() });
            (side, next) = match exits.next_back() {
                None => return result,
                earlier => (earlier, Some(result)),
            };
        }
    }
}

/// A [`Layer`] that owns its instruction.
#[derive(Clone, Debug)]
pub(crate) struct OwnedLayer<I, R> {
    pub op: I,
    pub origin: Origin,
    pub side: Option<R>,
    pub next: Option<R>,
}

impl<I, R: Copy> OwnedLayer<I, R> {
    pub fn layer(&self) -> Layer<'_, I, R> {
        Layer::new(&self.op, self.origin, self.side, self.next)
    }
}

/// A function that appends the text of an instruction, without its exits, to a string.
pub(crate) type PrintOp<'a, I> = &'a (dyn Fn(&I, &mut String) + Sync);

pub(crate) fn printed<I>(print_op: PrintOp<I>, op: &I) -> String {
    let mut text = String::new();
    print_op(op, &mut text);
    text
}

/// The [`PrintOp`] of an instruction set that has a `Display`.
pub(crate) fn displayed<I: std::fmt::Display>(op: &I, text: &mut String) {
    text.push_str(&op.to_string());
}

/// What the two exits of a branch are called in a picture and in structured code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Arms {
    /// These names suit any branch.
    #[default]
    TakenOrNot,
    ZeroOrNot,
    NonZeroOrZero,
    TrueOrFalse,
    /// Nothing is known of the exits but their order.
    FirstOrSecond,
}

impl Arms {
    /// Returns the names of the side exit and of the next exit.
    pub(crate) fn names(self) -> [&'static str; 2] {
        match self {
            Arms::TakenOrNot => ["taken", "not taken"],
            Arms::ZeroOrNot => ["zero", "non-zero"],
            Arms::NonZeroOrZero => ["non-zero", "zero"],
            Arms::TrueOrFalse => ["true", "false"],
            Arms::FirstOrSecond => ["first", "second"],
        }
    }
}
