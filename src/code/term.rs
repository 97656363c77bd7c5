//! Trees and graphs as terms in the papers' notation, broken over lines.

use std::fmt::{self, Write};

use super::graph::{Node, NodeId};
use super::instruction::{Spell, displayed};
use super::linear::listing::CHUNK;
use super::{Graph, Instruction, Tree};

const WIDTH: usize = 100;
/// Deeper terms are indented no further, or the text would grow with the square of the depth.
const MAX_INDENT: usize = 48;

enum Term<'a, I, P> {
    Op(&'a I, Option<P>, Option<P>),
    Let(u32, P, P),
    Rec(u32, P),
    Var(u32),
    Cut,
}

enum Task<P> {
    /// A term as an argument, perhaps under a lambda. It starts a new line if `apart`.
    Argument {
        place: P,
        binder: Option<u32>,
        indent: u8,
        apart: bool,
    },
    Close(usize),
}

struct Printer<'a, I, P> {
    view: &'a dyn Fn(P) -> Term<'a, I, P>,
    spell: Spell<'a, I>,
    /// Variables are numbered as they appear.
    numbers: Vec<u32>,
    named: u32,
    text: String,
    column: usize,
    head: String,
}

impl<I, P: Copy> Printer<'_, I, P> {
    /// Whether the whole term, on one line, takes no more than about `room` columns.
    fn fits(&self, place: P, room: usize) -> bool {
        let (mut open, mut text) = (vec![place], String::new());
        while let Some(place) = open.pop() {
            match (self.view)(place) {
                Term::Op(op, side, next) => {
                    (self.spell)(op, &mut text);
                    text.push_str(if next.is_some() { " ()" } else { " " });
                    open.extend(side.into_iter().chain(next));
                }
                Term::Let(_, bound, body) => {
                    text.push_str(" (Let (\\v0 -> ))");
                    open.extend([bound, body]);
                }
                Term::Rec(_, body) => {
                    text.push_str(" (Rec (\\v0 -> ))");
                    open.push(body);
                }
                Term::Var(_) | Term::Cut => text.push_str(" (Var v0)"),
            }
            if text.len() > room {
                return false;
            }
        }
        true
    }

    fn push(&mut self, piece: &str) {
        self.text.push_str(piece);
        self.column += piece.len();
    }

    fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', indent));
        self.column = indent;
    }

    /// Writes the head of a term and schedules its arguments.
    fn open(&mut self, place: P, bare: bool, indent: u8, tasks: &mut Vec<Task<P>>) -> fmt::Result {
        let mut head = std::mem::take(&mut self.head);
        head.clear();
        let term = (self.view)(place);
        match term {
            Term::Op(op, ..) => (self.spell)(op, &mut head),
            Term::Let(..) => head.push_str("Let"),
            Term::Rec(..) => head.push_str("Rec"),
            Term::Var(var) => write!(head, "Var v{}", self.numbers[var as usize])?,
            Term::Cut => head.push_str("..."),
        }
        let (first, binder, last) = match term {
            Term::Op(_, side, next) => (side, None, next),
            Term::Let(var, bound, body) => (Some(bound), Some(var), Some(body)),
            Term::Rec(var, body) => (None, Some(var), Some(body)),
            Term::Var(_) | Term::Cut => (None, None, None),
        };
        let apart = first.is_some() && !self.fits(place, WIDTH.saturating_sub(self.column));
        if !bare && (last.is_some() || head.contains(' ')) {
            self.push("(");
            close_later(tasks);
        }
        self.push(&head);
        self.head = head;
        let inner = if apart { (indent + 2).min(MAX_INDENT as u8) } else { indent };
        tasks.extend(last.map(|place| Task::Argument { place, binder, indent: inner, apart }));
        tasks.extend(first.map(|place| Task::Argument { place, binder: None, indent: inner, apart }));
        Ok(())
    }

    fn write(mut self, root: P, out: &mut dyn Write) -> fmt::Result {
        let mut tasks = Vec::new();
        self.open(root, true, 0, &mut tasks)?;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Argument { place, binder, indent, apart } => {
                    match (apart, self.column > WIDTH - 10) {
                        (true, _) => self.new_line(indent.into()),
                        (false, true) => self.new_line(usize::from(indent) + 1),
                        (false, false) => self.push(" "),
                    }
                    if let Some(var) = binder {
                        self.numbers[var as usize] = self.named;
                        self.push(&format!("(\\v{} -> ", self.named));
                        self.named += 1;
                        close_later(&mut tasks);
                    }
                    self.open(place, binder.is_some(), indent, &mut tasks)?;
                }
                Task::Close(count) => {
                    for _ in 0..count {
                        if self.column >= WIDTH + 20 {
                            self.new_line(0);
                        }
                        self.push(")");
                    }
                }
            }
            if self.text.len() > CHUNK {
                out.write_str(&self.text)?;
                self.text.clear();
            }
        }
        out.write_str(&self.text)
    }
}

fn close_later<P>(tasks: &mut Vec<Task<P>>) {
    match tasks.last_mut() {
        Some(Task::Close(count)) => *count += 1,
        _ => tasks.push(Task::Close(1)),
    }
}

fn write_term<'a, I: 'a, P: Copy>(
    root: P,
    binders: usize,
    view: &'a dyn Fn(P) -> Term<'a, I, P>,
    spell: Spell<'a, I>,
    out: &mut dyn Write,
) -> fmt::Result {
    let (text, head) = (String::new(), String::new());
    Printer { view, spell, numbers: vec![0; binders], named: 0, text, column: 0, head }.write(root, out)
}

impl<I: Instruction> Graph<I> {
    pub(crate) fn write_term(&self, out: &mut dyn Write, spell: Spell<I>) -> fmt::Result {
        let view = |mut id: NodeId| loop {
            match self.nodes[id] {
                Node::Op(ref row) => break Term::Op(&row.op, row.side, row.next),
                Node::Let { var, bound, body } => break Term::Let(var, bound, body),
                Node::Rec { var, body } => break Term::Rec(var, body),
                Node::Var(var, _) => break Term::Var(var),
                Node::Link(target) => id = target,
            }
        };
        write_term(self.root, self.binders, &view, spell, out)
    }
}

impl<I: Instruction> Tree<I> {
    pub(crate) fn write_term(&self, depth: usize, out: &mut dyn Write, spell: Spell<I>) -> fmt::Result {
        let view = |(address, depth): (u32, usize)| {
            let Some(below) = depth.checked_sub(1) else { return Term::Cut };
            let layer = self.layer(address).map(|exit| (exit, below));
            Term::Op(layer.op, layer.side, layer.next)
        };
        write_term((self.root, depth), 0, &view, spell, out)
    }

    /// The top `depth` levels as a term, with `...` for what lies below.
    pub fn top(&self, depth: usize) -> impl fmt::Display
    where
        I: fmt::Display,
    {
        fmt::from_fn(move |f| self.write_term(depth, f, &displayed))
    }
}

impl<I: Instruction + fmt::Display> fmt::Display for Graph<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_term(f, &displayed)
    }
}
