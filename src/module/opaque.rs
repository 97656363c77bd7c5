//! Code from another compiler, of which only the control flow is understood. Each of its readers makes an
//! [`ImportedFile`].

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::locations::Locations;
use crate::code::{Arms, Flow, Instruction, Linear, Origin};
use crate::text::{SourceMap, Warning};

/// An instruction without its label. Texts are interned within a file, so two instructions are compared by
/// address.
#[derive(Clone, Debug)]
pub struct Op {
    pub text: Arc<str>,
    pub flow: Flow,
    pub arms: Arms,
}

impl PartialEq for Op {
    fn eq(&self, other: &Op) -> bool {
        Arc::ptr_eq(&self.text, &other.text) && self.flow == other.flow
    }
}

impl Eq for Op {}

impl Hash for Op {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.text.as_ptr().hash(hasher);
    }
}

impl Instruction for Op {
    #[inline]
    fn flow(&self) -> Flow {
        self.flow
    }

    fn arms_of_branch(&self) -> Arms {
        self.arms
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Interns the text of instructions, so that they can be compared by address.
#[derive(Default)]
pub struct Texts<'a> {
    written: HashMap<&'a str, Arc<str>>,
    normalised: HashSet<Arc<str>>,
}

impl<'a> Texts<'a> {
    /// Interns a text, with one space in place of each run of blanks.
    pub fn intern(&mut self, text: &str) -> Arc<str> {
        let mut normal = String::with_capacity(text.len());
        text.split_whitespace()
            .for_each(|word| normal.extend([if normal.is_empty() { "" } else { " " }, word]));
        self.normalised.get(normal.as_str()).cloned().unwrap_or_else(|| {
            let text = Arc::<str>::from(normal);
            self.normalised.insert(text.clone());
            text
        })
    }

    /// Interns a part of the input, with a remark in brackets after it unless that is empty.
    pub fn with_remark(&mut self, text: &'a str, remark: &str) -> Arc<str> {
        if !remark.is_empty() {
            return self.intern(&format!("{text} ({remark})"));
        }
        self.written.get(text).cloned().unwrap_or_else(|| {
            let interned = self.intern(text);
            self.written.insert(text, interned.clone());
            interned
        })
    }
}

#[derive(Default)]
pub struct ImportedFile {
    pub functions: Vec<Function>,
    /// True if the reader has made the user's choice of function already, and has read no others.
    pub is_chosen: bool,
    pub map: SourceMap,
    /// The text of each instruction by its origin, if that is not the text of its span in the input.
    pub texts: Vec<Arc<str>>,
    pub locations: Locations,
    /// In machine code, the length of each instruction by its origin.
    pub lengths: Vec<u8>,
    /// In machine code, the data with no symbol that an instruction refers to.
    pub unnamed_data: HashMap<Origin, UnnamedData>,
    /// The labels of code that an instruction may name as an operand, each with the instruction that it stands before.
    pub code_labels: Vec<(Box<str>, Origin)>,
    /// If functions declare their parameters, the declaration of each function with its offset in the text.
    pub headings: Vec<(Op, usize)>,
    /// The names that the input gives to the exits of an instruction, side first. An empty one is no name.
    pub exit_names: HashMap<Origin, Vec<String>>,
    /// Remarks to show beside instructions.
    pub notes: HashMap<Origin, String>,
    /// The names that the user said never return, and that nothing calls.
    pub unused_names: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// The symbols that a reader makes up start with this.
pub const UNNAMED: &str = "unnamed_";

#[derive(Clone)]
#[cfg_attr(not(feature = "binary"), allow(dead_code))]
pub enum UnnamedData {
    /// A constant, with a hash of its content and the symbols that it points to, which the hash leaves out.
    Constant(u64, Arc<[String]>),
    /// A variable or a large table, with its address.
    At(u64),
}

pub struct Function {
    pub symbol: String,
    /// The code. A line with no origin is one that we added, for an exit from the function that has no
    /// instruction of its own.
    pub code: Linear<Op>,
    pub unknown_jumps: usize,
    pub doubts: Vec<Doubt>,
    /// The instructions whose exits were guessed.
    pub guesses: Vec<Origin>,
}

/// A place where the graph may not be that of the code.
#[derive(Clone)]
pub struct Doubt {
    pub origin: Origin,
    pub reason: String,
    pub kind: DoubtKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DoubtKind {
    /// It is not known whether a call returns, which the user can settle.
    Call,
    Unreachable,
    Other,
}

impl Doubt {
    pub fn new(origin: Origin, reason: impl Into<String>) -> Doubt {
        Doubt { origin, reason: reason.into(), kind: DoubtKind::Other }
    }

    pub fn unreachable(origin: Origin) -> Doubt {
        Doubt {
            kind: DoubtKind::Unreachable,
            ..Doubt::new(origin, "nothing reaches the code that starts here")
        }
    }
}
