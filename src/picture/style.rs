//! How an instruction set and its source are shown.

use std::borrow::Cow;

use petgraph::graph::{EdgeIndex, EdgeReference, NodeIndex};
use serde::Serialize;

use crate::code::{Arms, Blocks, Edge, Flow, MergeKeys, Origin, PrintOp, Wording, printed};
use crate::exec::Limits;
use crate::text::{SourceMap, printable};

/// What a function's frame is called.
pub(crate) struct Frame {
    /// The name by which a user selects the function.
    pub name: String,
    pub title: String,
    /// True if the function only takes the next argument of a curried function, and so shares that
    /// function's frame.
    pub continues: bool,
}

#[derive(Serialize)]
pub(crate) struct SourceFrame<'a> {
    /// Assembly does not say which function a line is in.
    pub function: Option<&'a str>,
    pub file: Cow<'a, str>,
    pub line: u32,
}

/// How the input has an instruction or a jump.
pub(crate) enum Written {
    /// As letgraph prints it.
    AsPrinted,
    /// As this text, which has its labels.
    Text(String),
    /// Not at all, because a reader added it.
    Absent,
}

/// What a language can tell a picture about its source. An instruction is identified by its text and its
/// origin.
pub(crate) trait Captions {
    /// Returns a remark to show beside an instruction.
    fn note(&self, _text: &str, _origin: Origin) -> Option<String> {
        None
    }

    /// Describes the source that a block was compiled from.
    fn source(&self, _origins: &[Origin]) -> Option<String> {
        None
    }

    /// Returns the number and the text of the line of source that an instruction was compiled from.
    fn source_line(&self, _origin: Origin) -> Option<(u32, &str)> {
        None
    }

    /// Names the function that was inlined at that line, if the instruction is from one.
    fn inlined(&self, _origin: Origin) -> Option<&str> {
        None
    }

    /// Returns the place in the source of an instruction, and then that of each inlined call that leads to it.
    fn source_frames(&self, _origin: Origin) -> Vec<SourceFrame<'_>> {
        Vec::new()
    }

    /// Names the function that an instruction defines.
    fn frame(&self, _text: &str, _origin: Origin) -> Option<Frame> {
        None
    }

    /// Returns the label that the input gave an instruction.
    fn label(&self, _origin: Origin) -> Option<&str> {
        None
    }

    /// Returns an instruction or a jump as the input has it.
    fn written(&self, _origin: Origin) -> Written {
        Written::AsPrinted
    }

    /// Returns the name that the input gave an exit of an instruction. Exits are counted from the side one.
    fn exit_name(&self, _origin: Origin, _exit: usize) -> Option<&str> {
        None
    }

    /// True if the reader guessed where control goes after an instruction.
    fn is_guess(&self, _origin: Origin) -> bool {
        false
    }

    /// True if structured code must say where control stops, because the instructions do not show that.
    fn has_silent_stops(&self) -> bool {
        false
    }

    /// True if the code outside the functions does nothing but define them, and so is not worth showing. This has
    /// no effect on code that defines none.
    fn is_all_functions(&self) -> bool {
        false
    }
}

impl Captions for () {}

pub(crate) struct Style<'a, I> {
    pub print_op: PrintOp<'a, I>,
    pub arms: fn(&I) -> Arms,
    /// Takes a text for an instruction, and puts the names that its symbols have in the source in their place.
    pub demangle: fn(&I, &mut String),
    /// The directives above the listing.
    pub header: &'a str,
    pub limits: Limits,
    pub captions: &'a dyn Captions,
    /// The rule for which equal instructions count as copies. Without one, any two in the same function do.
    pub merge_keys: Option<MergeKeys<'a, I>>,
    /// The only function to show.
    pub function: Option<&'a str>,
    /// True if long blocks are shown in full, and not only their ends.
    pub is_whole: bool,
}

impl<'a, I> Style<'a, I> {
    pub fn new(print_op: PrintOp<'a, I>) -> Self {
        Style {
            print_op,
            arms: |_| Arms::default(),
            demangle: |_, _| {},
            header: "",
            limits: Limits::default(),
            captions: &(),
            merge_keys: None,
            function: None,
            is_whole: true,
        }
    }

    /// Calls `write` with the words that structured code takes from the input, and with [`Wording::listed_labels`].
    pub fn with_wording<T>(&self, listed_labels: &[Option<&str>], write: impl FnOnce(Wording) -> T) -> T {
        write(Wording {
            marks_stops: self.captions.has_silent_stops(),
            label: &|origin| self.captions.label(origin),
            listed_labels,
            exit_name: &|origin, exit| self.captions.exit_name(origin, exit),
        })
    }

    pub fn printed(&self, op: &I) -> String {
        printed(self.print_op, op)
    }

    /// Returns the function that prints an instruction as a person is shown it.
    pub fn shown(&self) -> impl Fn(&I) -> String + Sync + use<'a, I> {
        let (print_op, demangle) = (self.print_op, self.demangle);
        move |op| {
            let mut text = printed(print_op, op);
            demangle(op, &mut text);
            printable(&text)
        }
    }

    /// Returns the name that the input gave an edge.
    pub(super) fn edge_name(&self, blocks: &Blocks<I>, edge: EdgeIndex) -> Option<&str> {
        let (from, _) = blocks.edge_endpoints(edge)?;
        let is_second = || blocks[edge].flow == Flow::Next && blocks.edges(from).nth(1).is_some();
        let exit = blocks[edge].case.unwrap_or_else(|| is_second().into());
        self.captions.exit_name(blocks[from].instructions.last()?.1, exit)
    }

    /// Linear code needs a jump after a branch if neither target comes next. An input that names both targets has
    /// no such jump, so its block is not shown. If this block is one of those, this returns the edge that leaves it.
    pub(super) fn added_jump<'b>(
        &self,
        blocks: &'b Blocks<I>,
        node: NodeIndex,
    ) -> Option<EdgeReference<'b, Edge>> {
        let block = &blocks[node];
        let is_added = block.is_linear
            && block.instructions.is_empty()
            && block.names.is_empty()
            && node.index() > 0
            && block.jump.is_some_and(|origin| matches!(self.captions.written(origin), Written::Absent));
        blocks.edges(node).next().filter(|_| is_added)
    }
}

/// Captions each block with the line of the text that its first instruction was read from.
pub(crate) struct LineCaptions<'a>(pub &'a SourceMap);

impl Captions for LineCaptions<'_> {
    fn source(&self, origins: &[Origin]) -> Option<String> {
        Some(self.0.place(origins.first()?.node()?)?.without_column())
    }
}
