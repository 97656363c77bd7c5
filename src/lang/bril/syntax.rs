//! A program as either notation gives it, and the table of operations.

use std::fmt;
use std::ops::Range;

use crate::text::{Error, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Int,
    Bool,
    Float,
    Char,
}

/// A base type inside `pointers` levels of `ptr<..>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub base: Base,
    pub pointers: u32,
}

pub const INT: Type = Type { base: Base::Int, pointers: 0 };
pub const BOOL: Type = Type { base: Base::Bool, pointers: 0 };
pub const FLOAT: Type = Type { base: Base::Float, pointers: 0 };
pub const CHAR: Type = Type { base: Base::Char, pointers: 0 };
const BASES: [(&str, Base); 4] =
    [("int", Base::Int), ("bool", Base::Bool), ("float", Base::Float), ("char", Base::Char)];

impl Type {
    /// The most levels of `ptr`. A deeper type could not be read back from JSON by most parsers.
    pub const MAX_DEPTH: u32 = 100;

    pub fn named(source: &Source, name: &Name, pointers: u32) -> Result<Type, Error> {
        let error = |message: String| Err(source.error(name.range.clone(), message));
        match BASES.iter().find(|(known, _)| *known == name.text) {
            _ if pointers > Type::MAX_DEPTH => error(format!("a type can have at most {} levels of `ptr`", Type::MAX_DEPTH)),
            Some(&(_, base)) => Ok(Type { base, pointers }),
            None if name.text == "any" => Err(extension(source, name, "dynamic types")),
            None => error(format!("unknown type `{}`", name.text))
                .map_err(|error| error.with_help("the types are int, bool, float, char and ptr<T>; the extension for structs is not supported")),
        }
    }

    pub fn pointee(self) -> Option<Type> {
        Some(Type { pointers: self.pointers.checked_sub(1)?, ..self })
    }

    pub fn base_name(self) -> &'static str {
        BASES[self.base as usize].0
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let levels = self.pointers as usize;
        write!(f, "{}{}{}", "ptr<".repeat(levels), self.base_name(), ">".repeat(levels))
    }
}

/// A word of the program with its place, and without any `@` or `.` in front.
#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub range: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Written {
    pub op: Name,
    pub dest: Option<Name>,
    pub declared: Option<Type>,
    pub args: Vec<Name>,
    pub funcs: Vec<Name>,
    pub labels: Vec<Name>,
    /// The literal of a `const`, written as in the text notation.
    pub value: Option<Name>,
    /// True for the [`Kind::Label`] that stands for a label.
    pub is_label: bool,
    pub range: Range<usize>,
}

#[derive(Debug, Default)]
pub struct WrittenFunction {
    pub name: Name,
    pub parameters: Vec<(Name, Type)>,
    pub result: Option<Type>,
    pub instructions: Vec<Written>,
    /// Each label, with the position of the instruction that follows it.
    pub labels: Vec<(Name, usize)>,
    /// The offset of the end of the function in the source.
    pub end: usize,
}

impl WrittenFunction {
    /// A `phi` chooses by the last label but one that control has passed, and a graph of the code keeps no labels. So if the
    /// function has a `phi`, this puts an instruction at each label.
    pub fn mark_labels_for_phi(&mut self) {
        if self.instructions.iter().all(|it| it.op.text != "phi") {
            return;
        }
        let (mut written, mut taken) = (std::mem::take(&mut self.instructions).into_iter(), 0);
        for (label, position) in &mut self.labels {
            self.instructions
                .extend(written.by_ref().take(*position - std::mem::replace(&mut taken, *position)));
            *position = self.instructions.len();
            let (labels, range) = (vec![label.clone()], label.range.clone());
            self.instructions.push(Written { is_label: true, labels, range, ..Written::default() });
        }
        self.instructions.extend(written);
    }
}

/// Defines the operations. Each line has the form `Variant = "name" (operand types) -> result type`. An
/// operation with no types here has its own rule in `typing.rs`.
macro_rules! operations {
    ($($variant:ident = $name:literal $(($($operand:ident),*) -> $result:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Kind {
            $($variant,)*
            /// The end of a function's text. It returns nothing.
            End,
            /// Notes that control has passed a label. Only a function that has a `phi` needs that.
            Label,
            /// Defines a function, whose code is the side exit.
            Define,
            /// Calls `main`.
            Start,
        }

        const OPERATIONS: &[(&str, Kind, Option<(&[Type], Type)>)] =
            &[$(($name, Kind::$variant, operations!(@types $(($($operand),*) $result)?))),*];
    };
    (@types) => { None };
    (@types ($($operand:ident),*) $result:ident) => { Some((&[$($operand),*], $result)) };
}

operations! {
    Add = "add" (INT, INT) -> INT;
    Sub = "sub" (INT, INT) -> INT;
    Mul = "mul" (INT, INT) -> INT;
    Div = "div" (INT, INT) -> INT;
    Eq = "eq" (INT, INT) -> BOOL;
    Lt = "lt" (INT, INT) -> BOOL;
    Gt = "gt" (INT, INT) -> BOOL;
    Le = "le" (INT, INT) -> BOOL;
    Ge = "ge" (INT, INT) -> BOOL;
    Not = "not" (BOOL) -> BOOL;
    And = "and" (BOOL, BOOL) -> BOOL;
    Or = "or" (BOOL, BOOL) -> BOOL;
    FAdd = "fadd" (FLOAT, FLOAT) -> FLOAT;
    FSub = "fsub" (FLOAT, FLOAT) -> FLOAT;
    FMul = "fmul" (FLOAT, FLOAT) -> FLOAT;
    FDiv = "fdiv" (FLOAT, FLOAT) -> FLOAT;
    FEq = "feq" (FLOAT, FLOAT) -> BOOL;
    FLt = "flt" (FLOAT, FLOAT) -> BOOL;
    FGt = "fgt" (FLOAT, FLOAT) -> BOOL;
    FLe = "fle" (FLOAT, FLOAT) -> BOOL;
    FGe = "fge" (FLOAT, FLOAT) -> BOOL;
    CEq = "ceq" (CHAR, CHAR) -> BOOL;
    CLt = "clt" (CHAR, CHAR) -> BOOL;
    CGt = "cgt" (CHAR, CHAR) -> BOOL;
    CLe = "cle" (CHAR, CHAR) -> BOOL;
    CGe = "cge" (CHAR, CHAR) -> BOOL;
    CharToInt = "char2int" (CHAR) -> INT;
    IntToChar = "int2char" (INT) -> CHAR;
    FloatToBits = "float2bits" (FLOAT) -> INT;
    BitsToFloat = "bits2float" (INT) -> FLOAT;
    Const = "const";
    Id = "id";
    Nop = "nop";
    Print = "print";
    Jmp = "jmp";
    Br = "br";
    Call = "call";
    Ret = "ret";
    Alloc = "alloc";
    Free = "free";
    Store = "store";
    Load = "load";
    PtrAdd = "ptradd";
    Set = "set";
    Get = "get";
    Undef = "undef";
    Phi = "phi";
}

pub fn extension(source: &Source, word: &Name, name: &str) -> Error {
    source.error(
        word.range.clone(),
        format!("`{}` belongs to Bril's extension for {name}, which is not supported", word.text),
    )
}

impl Kind {
    pub fn named(source: &Source, word: &Name) -> Result<Kind, Error> {
        let found = OPERATIONS.iter().find(|(name, ..)| *name == word.text);
        found.map(|(_, kind, _)| *kind).ok_or_else(|| match word.text.as_str() {
            "speculate" | "commit" | "guard" => extension(source, word, "speculation"),
            "getmbr" | "isnull" => extension(source, word, "structs"),
            text => source
                .error(word.range.clone(), format!("unknown operation `{text}`"))
                .with_guess(text, OPERATIONS.iter().map(|(name, ..)| *name)),
        })
    }

    pub fn name(self) -> &'static str {
        OPERATIONS.get(self as usize).map_or("", |(name, ..)| name)
    }

    /// Returns the types of the operands and of the result, if they are the same at every use.
    pub fn types(self) -> Option<(&'static [Type], Type)> {
        OPERATIONS.get(self as usize)?.2
    }
}
