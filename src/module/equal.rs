//! Decides which of some things that refer to each other are equal.
//!
//! Two constants or two functions are equal if their bodies are, and what they refer to is equal in turn. That is circular
//! where references form a cycle. It is the problem that minimising solves, with references as the edges.

use crate::code::flow::cfg::CfgBuilder;
use crate::code::flow::index::CfgNode;
use crate::code::{Flow, Instruction, Origin};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Body(Option<usize>);

impl Instruction for Body {
    fn flow(&self) -> Flow {
        Flow::Switch
    }
}

/// Each thing has a number that equal bodies share, and the positions of the things that it refers to. This returns a
/// number for each, which equal things share.
pub(crate) fn classes(things: impl Iterator<Item = (usize, Vec<u32>)>) -> Vec<u32> {
    let (mut builder, mut count) = (CfgBuilder::new(), 0);
    for (body, references) in things {
        builder.add(Some(Body(Some(body))), Origin::NONE, references.into_iter().map(CfgNode::new));
        count += 1;
    }
    let all = builder.add(Some(Body(None)), Origin::NONE, (0..count).map(CfgNode::new));
    builder.finish_with_jumps(all).borrowed().classes(|_| ()).set_of.into()
}
