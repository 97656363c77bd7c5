//! In word-level code, drops the arm that a constant never takes, and the functions that nothing names.

use foldhash::HashSet;

use crate::backend::Low;
use crate::backend::instruction::{Callee, Entry, Word};
use crate::code::{Graph, GraphError};

fn named(op: &Low) -> Option<Entry> {
    match *op {
        Low::Call { callee: Callee::Direct(entry), .. } | Low::TailCall(Callee::Direct(entry), _) => {
            Some(entry)
        }
        Low::Allocate(_, code, _) => code,
        _ => None,
    }
}

pub(super) fn rewrite(graph: &Graph<Low>) -> Result<Graph<Low>, GraphError> {
    let used: HashSet<Entry> = graph.instructions().filter_map(named).collect();
    graph.rewrite(|b, mut layer, _| {
        let only_exit = match layer.op {
            Low::Branch(Word::Const(0)) => layer.side.take(),
            Low::Branch(Word::Const(_)) => layer.next.take(),
            Low::Define(entry) if !used.contains(entry) => layer.next.take(),
            _ => None,
        };
        only_exit.unwrap_or_else(|| b.layer(layer.op.clone(), layer))
    })
}
