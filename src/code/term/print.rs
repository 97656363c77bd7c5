//! Trees and graphs as terms, broken over lines.

use crate::code::flow::index::CfgNode;
use std::fmt::{self, Write};

use crate::code::graph::{Node, NodeId};
use crate::code::linear::listing::CHUNK;
use crate::code::{Graph, Instruction, PrintOp, Tree, displayed};

const WIDTH: usize = 100;
/// Deeper terms are indented no further, or the text would grow with the square of the depth.
const MAX_INDENT: u8 = 48;

enum Head<'a, I> {
    Op(&'a I),
    Word(&'static str),
    Var(u32),
}

/// What is printed before an argument, inside its parentheses: nothing, `\v ->` or `v =`.
#[derive(Clone, Copy, PartialEq)]
enum Prefix {
    Nothing,
    Lambda(u32),
    Definition(u32),
}

type Arguments<P> = Vec<(Prefix, P)>;

/// A function that returns the head of the term at some place, and appends the term's arguments to the
/// list.
type Inspect<'a, I, P> = &'a dyn Fn(P, &mut Arguments<P>) -> Head<'a, I>;

const EMPTY_LOOP: &str = r"Rec (\v -> Var v)";

enum Task<P> {
    /// Prints one argument of a term.
    Argument {
        place: P,
        prefix: Prefix,
        indent: u8,
        on_own_line: bool,
    },
    Close(usize),
}

struct Printer<'a, I, P> {
    inspect: Inspect<'a, I, P>,
    print_op: PrintOp<'a, I>,
    /// The printed number of each variable. Variables are renumbered in the order in which they appear.
    numbers: Vec<u32>,
    named: u32,
    text: String,
    column: usize,
    head: String,
    arguments: Arguments<P>,
    tasks: Vec<Task<P>>,
}

impl<I, P: Copy> Printer<'_, I, P> {
    /// True if the whole term would take no more than about `room` columns on one line.
    fn fits(&self, place: P, room: usize) -> bool {
        let (mut open, mut text) = (vec![(Prefix::Nothing, place)], String::new());
        while let Some((_, place)) = open.pop() {
            let before = open.len();
            match (self.inspect)(place, &mut open) {
                Head::Op(op) => {
                    (self.print_op)(op, &mut text);
                    text.push_str(if open.len() > before { " ()" } else { " " });
                }
                Head::Word(_) if open.len() > before => text.push_str(" (Let (\\v0 -> ))"),
                Head::Word(_) | Head::Var(_) => text.push_str(" (Var v0)"),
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

    fn open_parenthesis(&mut self, text: &str) {
        self.push(text);
        match self.tasks.last_mut() {
            Some(Task::Close(count)) => *count += 1,
            _ => self.tasks.push(Task::Close(1)),
        }
    }

    fn number(&mut self, var: u32) {
        self.numbers[var as usize] = self.named;
        self.named += 1;
    }

    /// Writes the head of a term and schedules its arguments.
    fn open(&mut self, place: P, is_bare: bool, indent: u8) -> fmt::Result {
        let (mut head, mut arguments) = (std::mem::take(&mut self.head), std::mem::take(&mut self.arguments));
        head.clear();
        match (self.inspect)(place, &mut arguments) {
            Head::Op(op) => (self.print_op)(op, &mut head),
            Head::Word(word) => head.push_str(word),
            Head::Var(var) => write!(head, "Var v{}", self.numbers[var as usize])?,
        }
        let on_own_line = arguments.len() > 1 && !self.fits(place, WIDTH.saturating_sub(self.column));
        if !is_bare && (!arguments.is_empty() || head.contains(' ')) {
            self.open_parenthesis("(");
        }
        self.push(&head);
        // The members of a `LetRec` can refer to those after them.
        for &(prefix, _) in &arguments {
            if let Prefix::Definition(var) = prefix {
                self.number(var);
            }
        }
        let indent = if on_own_line { (indent + 2).min(MAX_INDENT) } else { indent };
        self.tasks.extend(arguments.drain(..).rev().map(|(prefix, place)| Task::Argument {
            place,
            prefix,
            indent,
            on_own_line,
        }));
        (self.head, self.arguments) = (head, arguments);
        Ok(())
    }

    fn write(mut self, root: P, out: &mut dyn Write) -> fmt::Result {
        self.open(root, true, 0)?;
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Argument { place, prefix, indent, on_own_line } => {
                    match (on_own_line, self.column > WIDTH - 10) {
                        (true, _) => self.new_line(indent.into()),
                        (false, true) => self.new_line(usize::from(indent) + 1),
                        (false, false) => self.push(" "),
                    }
                    match prefix {
                        Prefix::Nothing => {}
                        Prefix::Lambda(var) => {
                            self.open_parenthesis(&format!("(\\v{} -> ", self.named));
                            self.number(var);
                        }
                        Prefix::Definition(var) => {
                            self.open_parenthesis(&format!("(v{} = ", self.numbers[var as usize]))
                        }
                    }
                    self.open(place, prefix != Prefix::Nothing, indent)?;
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

fn write_term<'a, I: 'a, P: Copy>(
    root: P,
    binders: usize,
    inspect: Inspect<'a, I, P>,
    print_op: PrintOp<'a, I>,
    out: &mut dyn Write,
) -> fmt::Result {
    let (text, head, arguments, tasks) = Default::default();
    Printer {
        inspect,
        print_op,
        numbers: vec![0; binders],
        named: 0,
        text,
        column: 0,
        head,
        arguments,
        tasks,
    }
    .write(root, out)
}

impl<I: Instruction> Graph<I> {
    pub(crate) fn write_term(&self, out: &mut dyn Write, print_op: PrintOp<I>) -> fmt::Result {
        let plain = |id: NodeId| (Prefix::Nothing, id);
        let inspect = |mut id: NodeId, arguments: &mut Arguments<NodeId>| loop {
            break match self.nodes[id] {
                Node::Op(ref layer) => {
                    arguments.extend(layer.layer().exits().map(plain));
                    Head::Op(&layer.op)
                }
                Node::Switch(ref switch) => {
                    arguments.extend(switch.exits.iter().copied().map(plain));
                    Head::Op(&switch.op)
                }
                Node::Let { var, bound, body } => {
                    arguments.extend([plain(bound), (Prefix::Lambda(var), body)]);
                    Head::Word("Let")
                }
                Node::Rec { var, body } => {
                    arguments.push((Prefix::Lambda(var), body));
                    Head::Word("Rec")
                }
                Node::Group(ref group) => {
                    arguments
                        .extend(group.members.iter().map(|&(var, code)| (Prefix::Definition(var), code)));
                    arguments.push(plain(group.body));
                    Head::Word("LetRec")
                }
                Node::Var(var, _) => Head::Var(var),
                Node::EmptyLoop => Head::Word(EMPTY_LOOP),
                Node::Link(target) => {
                    id = target;
                    continue;
                }
            };
        };
        write_term(self.root, self.binders, &inspect, print_op, out)
    }
}

impl<I: Instruction> Tree<I> {
    pub(crate) fn write_term(&self, depth: usize, out: &mut dyn Write, print_op: PrintOp<I>) -> fmt::Result {
        let inspect = |(node, depth): (CfgNode, usize), arguments: &mut Arguments<(CfgNode, usize)>| {
            let Some(below) = depth.checked_sub(1) else { return Head::Word("...") };
            arguments.extend(self.0.exits.of(node).iter().map(|&exit| (Prefix::Nothing, (exit, below))));
            self.0.op(node).map_or(Head::Word(EMPTY_LOOP), Head::Op)
        };
        write_term((self.0.entry, depth), 0, &inspect, print_op, out)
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
