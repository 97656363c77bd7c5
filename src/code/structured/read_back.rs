//! Reads structured code back into a control-flow graph, from the meaning of each statement.
//!
//! The law `structured` compares the result with the original graph. This file shares no code with the
//! conversion, so that a mistake there cannot cancel itself out.

use std::cell::LazyCell;

use foldhash::HashMap;
use typed_index_collections::TiSlice;

use super::{Statement, Structured};
use crate::code::flow::adjacency::{Adjacency, final_targets};
use crate::code::flow::cfg::{Cfg, CfgBuilder};
use crate::code::flow::index::{ByNode, CfgNode};
use crate::code::{Flow, Instruction, Origin};

impl<I: Instruction> Structured<I> {
    /// Returns a graph with one node for each statement, or `None` if a construct is not closed or a label
    /// is not in scope.
    pub(crate) fn cfg(&self) -> Option<Cfg<&I>> {
        let statements: &TiSlice<CfgNode, Statement<I>> = TiSlice::from_ref(&self.statements);
        let entries = HashMap::from_iter(
            self.functions.iter().map(|(name, start)| (name.as_str(), CfgNode::from(*start))),
        );
        // `owner` maps a statement to the opening of the construct that it refers to. `parts` lists the
        // arms and the end of each construct.
        let (mut owner, mut open, mut parts) =
            (ByNode::from(vec![CfgNode::FIRST; statements.len()]), Vec::new(), Vec::new());
        let mut labelled = HashMap::default();
        for (position, statement) in statements.iter_enumerated() {
            match statement {
                Statement::Block(label) | Statement::Loop(label) => _ = labelled.insert(*label, position),
                Statement::Break(label) | Statement::Continue(label) => {
                    owner[position] = *labelled.get(label)?
                }
                Statement::Else | Statement::Case(_) | Statement::End => {
                    owner[position] = *open.last()?;
                    parts.push((*open.last()?, position));
                }
                _ => {}
            }
            open.extend(statement.opens().then_some(position));
            if let Statement::End = statement
                && let Statement::Block(label) | Statement::Loop(label) = &statements[open.pop()?]
            {
                labelled.remove(label);
            }
        }
        open.is_empty().then_some(())?;
        let parts: Adjacency = Adjacency::from_pairs(statements.len(), || parts.iter().copied());
        let after = |opening: CfgNode| parts.of(opening).last().map(|end| end.plus(1));
        let arms = |opening: CfgNode| {
            parts.of(opening).split_last().map_or(&[][..], |(_, arms)| arms).iter().map(|arm| arm.plus(1))
        };
        let goes_to = |position: CfgNode| match statements.get(position)? {
            Statement::Block(_) | Statement::Loop(_) | Statement::End => Some(position.plus(1)),
            Statement::Else | Statement::Case(_) | Statement::Break(_) => after(owner[position]),
            Statement::Continue(_) => Some(owner[position]),
            _ => None,
        };
        // Jumps are threaded here only to find the `Dispatch` that a `SetDispatch` leads to, and most code has
        // none.
        let final_targets = LazyCell::new(|| final_targets(statements.len() + 1, goes_to));

        let mut builder = CfgBuilder::with_capacity(statements.len() + 1);
        for (position, statement) in statements.iter_enumerated() {
            match statement {
                Statement::Op(op, origin) if op.flow() == Flow::Function => {
                    builder.add(Some(op), *origin, [*entries.get(op.callee()?)?, position.plus(1)])
                }
                Statement::Op(op, origin) => {
                    builder.add(Some(op), *origin, (op.flow() != Flow::Stop).then_some(position.plus(1)))
                }
                Statement::If(op, origin, is_side_first) => {
                    let (first, other) = (position.plus(1), arms(position).next().or(after(position))?);
                    builder.add(
                        Some(op),
                        *origin,
                        if *is_side_first { [first, other] } else { [other, first] },
                    )
                }
                Statement::Switch(op, origin, _) => builder.add(Some(op), *origin, arms(position)),
                Statement::SetDispatch(value) => {
                    let dispatch = final_targets[position.plus(1)];
                    matches!(statements.get(dispatch)?, Statement::Dispatch(_)).then_some(())?;
                    builder.add(None, Origin::NONE, [parts.of(dispatch).get(*value as usize)?.plus(1)])
                }
                _ => builder.add(None, Origin::NONE, goes_to(position)),
            };
        }
        builder.add(None, Origin::NONE, []);
        Some(builder.finish(CfgNode::FIRST))
    }
}
