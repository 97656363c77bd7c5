//! Captions for pictures. Code has de Bruijn indices in place of names, so the names are read from the
//! source again.

use foldhash::HashMap;

use super::syntax::{Ast, Expr, ExprId, binder_at};
use crate::code::Origin;
use crate::picture::{Captions, Frame};
use crate::text::SourceMap;

/// A block quotes the largest piece of its source that is on one line and no longer than this.
const QUOTED: usize = 32;
/// A title names at most this many parameters.
const MAX_PARAMETERS: usize = 16;

/// One `fun` of a function of several parameters.
struct Lambda {
    /// A position in `functions`.
    function: usize,
    position: usize,
}

pub(crate) struct Names {
    map: SourceMap,
    /// Each function's name and parameters.
    functions: Vec<(Option<String>, Vec<String>)>,
    lambdas: HashMap<u32, Lambda>,
}

impl Names {
    pub fn new(ast: &Ast) -> Names {
        let mut names =
            Names { map: ast.debug.map.clone(), functions: Vec::new(), lambdas: HashMap::default() };
        // The nodes are visited from the root down, so that each function is first met at the `let` that
        // names it.
        for e in (0..ast.nodes.len() as u32).rev().map(ExprId) {
            let first = match ast.expr(e) {
                Expr::Let(value, _) if matches!(ast.expr(value), Expr::Fun(_)) => value,
                Expr::LetRec(..) | Expr::Fun(_) if !names.lambdas.contains_key(&e.0) => e,
                _ => continue,
            };
            let inner = |&outer: &ExprId| {
                ast.expr(outer).children().next().filter(|&body| matches!(ast.expr(body), Expr::Fun(_)))
            };
            let chain: Vec<ExprId> = std::iter::successors(Some(first), inner).collect();
            let mut starts: Vec<u32> =
                chain.iter().map(|part| names.map.spans()[part.index()].start).collect();
            starts.dedup();
            let parameters =
                starts.into_iter().flat_map(|start| binder_at(names.map.source(), start).1).collect();
            let function = names.functions.len();
            names.lambdas.extend(
                chain.iter().enumerate().map(|(position, part)| (part.0, Lambda { function, position })),
            );
            names.functions.push((names.bound_at(Origin::new(e.0)), parameters));
        }
        names
    }

    /// Returns the name that the `let` at an origin binds.
    fn bound_at(&self, origin: Origin) -> Option<String> {
        binder_at(self.map.source(), self.map.spans().get(origin.node()? as usize)?.start).0
    }
}

impl Captions for Names {
    fn note(&self, text: &str, origin: Origin) -> Option<String> {
        match text.split(' ').next()? {
            "LOOKUP" | "KEEP" | "PICK" | "FETCH" => {
                Some(self.map.quote(origin.node()?)).filter(|name| !name.contains([' ', '(']))
            }
            "BIND" | "UNBIND" | "FIX" | "CLOSEREC" => self.bound_at(origin),
            "ABS" | "CLOSE" => {
                let Lambda { function, position } = self.lambdas.get(&origin.node()?)?;
                let (name, parameters) = &self.functions[*function];
                name.as_ref().filter(|_| *position == 0).or(parameters.get(*position)).cloned()
            }
            _ => None,
        }
    }

    fn source(&self, origins: &[Origin]) -> Option<String> {
        let text = |node: u32| {
            self.map.spans().get(node as usize).map_or("", |span| &self.map.source().text()[span.range()])
        };
        let nodes = origins.iter().filter_map(|origin| origin.node());
        let short = nodes.filter(|&node| text(node).len() <= QUOTED && !text(node).contains('\n'));
        let node = short.min_by_key(|&node| std::cmp::Reverse(text(node).len()))?;
        Some(format!("{}: {}", self.map.place(node)?.line, text(node)))
    }

    fn frame(&self, text: &str, origin: Origin) -> Option<Frame> {
        if ["DELAY", "CLOSE 0 ", "CLOSEREC 0 "].iter().any(|start| text.starts_with(start)) {
            let name = self.bound_at(origin)?;
            return Some(Frame { title: format!("{name}, delayed"), name, continues: false });
        }
        let Lambda { function, position } = self.lambdas.get(&origin.node()?)?;
        let (name, parameters) =
            Some(&self.functions[*function]).filter(|(_, parameters)| !parameters.is_empty())?;
        let name = name.clone().unwrap_or("fun".into());
        let more = if parameters.len() > MAX_PARAMETERS { " ..." } else { "" };
        let mut title =
            format!("{name} {}{more}", parameters[..parameters.len().min(MAX_PARAMETERS)].join(" "));
        // In word-level code one function has several entries, so the title says which entry this is.
        text.strip_prefix("define ").into_iter().for_each(|entry| title += &format!(" ({entry})"));
        Some(Frame { name, title, continues: *position > 0 })
    }
}
