//! The language, and its parser. Each node has an origin, which the map turns into its text.

use std::ops::Range;

use letgraph::code::Origin;
use letgraph::{Error, Source, SourceMap};

/// The parser and the evaluator recurse, so nesting has a limit.
const DEEPEST: usize = 200;
/// From the loosest to the tightest.
pub const OPERATORS: [&[&str]; 3] = [&["<", "=="], &["+", "-"], &["*"]];

pub fn apply(operator: &str, a: i64, b: i64) -> i64 {
    match operator {
        "+" => a.wrapping_add(b),
        "-" => a.wrapping_sub(b),
        "*" => a.wrapping_mul(b),
        "<" => (a < b).into(),
        _ => (a == b).into(),
    }
}

pub enum Expr {
    Int(i64),
    /// Variables are numbered, and start at 0.
    Variable(usize),
    Binary(Origin, Box<Expr>, &'static str, Box<Expr>),
}

pub type Block = Vec<(Origin, Statement)>;

pub enum Statement {
    Assign(usize, Expr),
    Print(Expr),
    If(Expr, Block, Block),
    While(Expr, Block),
    Break,
    Continue,
    Return(Expr),
    Throw(Expr),
    /// The handler finds what was thrown in the variable.
    Catch(Block, usize, Block),
    Finally(Block, Block),
    /// Runs the arm at this position, or else the last.
    Switch(Expr, Vec<Block>),
    Label(usize),
    Goto(usize),
}

pub struct Program {
    pub body: Block,
    pub variables: usize,
    pub labels: usize,
    pub map: SourceMap,
}

/// A `goto` can enter a loop, but not enter or leave a part of a `try`. So each part has its own labels.
struct Label<'a> {
    name: &'a str,
    part: usize,
    first_use: Range<usize>,
    is_defined: bool,
}

struct Parser<'a> {
    source: &'a Source,
    /// The end of the last token taken.
    end: usize,
    names: Vec<&'a str>,
    spans: Vec<Range<usize>>,
    depth: usize,
    in_loop: bool,
    labels: Vec<Label<'a>>,
    /// Where the innermost part of a `try` starts.
    part: usize,
}

pub fn parse(source: &Source) -> Result<Program, Error> {
    let mut parser = Parser {
        source,
        end: 0,
        names: Vec::new(),
        spans: Vec::new(),
        depth: 0,
        in_loop: false,
        labels: Vec::new(),
        part: 0,
    };
    let body = parser.statements("")?;
    if let Some(label) = parser.labels.iter().find(|label| !label.is_defined) {
        return Err(source.error(label.first_use.clone(), "there is no such label here"));
    }
    Ok(Program {
        body,
        variables: parser.names.len(),
        labels: parser.labels.len(),
        map: SourceMap::new(source, parser.spans),
    })
}

impl<'a> Parser<'a> {
    /// The bytes of the next token, which are none at the end.
    fn ahead(&self) -> Range<usize> {
        let rest = self.source.text()[self.end..].trim_start();
        let word = rest.find(|c: char| !c.is_alphanumeric()).unwrap_or(rest.len());
        let symbol = if rest.starts_with("==") { 2 } else { rest.ceil_char_boundary(1) };
        let start = self.source.text().len() - rest.len();
        start..start + word.max(symbol)
    }

    fn peek(&self) -> &'a str {
        &self.source.text()[self.ahead()]
    }

    fn accept(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        self.end = if is_next { self.ahead().end } else { self.end };
        is_next
    }

    fn expected<T>(&self, what: &str) -> Result<T, Error> {
        Err(self.source.error(self.ahead(), format!("expected {what}")))
    }

    fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.accept(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    fn origin(&mut self, start: usize) -> Origin {
        self.spans.push(start..self.end);
        Origin::new(self.spans.len() as u32 - 1)
    }

    fn nest(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth > DEEPEST { self.expected("less nesting") } else { Ok(()) }
    }

    fn variable(&mut self) -> Result<usize, Error> {
        let name = self.peek();
        if !name.starts_with(char::is_alphabetic) {
            return self.expected("a name");
        }
        self.accept(name);
        self.names.extend((!self.names.contains(&name)).then_some(name));
        Ok(self.names.iter().take_while(|other| **other != name).count())
    }

    fn label(&mut self, defines: bool) -> Result<usize, Error> {
        let (name, part, first_use) = (self.peek(), self.part, self.ahead());
        let known = self.labels.iter().position(|label| (label.name, label.part) == (name, part));
        if !name.starts_with(char::is_alphabetic)
            || defines && known.is_some_and(|known| self.labels[known].is_defined)
        {
            return self.expected("a new label");
        }
        self.accept(name);
        let label = known.unwrap_or(self.labels.len());
        self.labels.extend(known.is_none().then_some(Label { name, part, first_use, is_defined: false }));
        self.labels[label].is_defined |= defines;
        Ok(label)
    }

    fn part_of_try(&mut self) -> Result<Block, Error> {
        let outer = std::mem::replace(&mut self.part, self.end);
        self.block().inspect(|_| self.part = outer)
    }

    fn expr(&mut self, level: usize) -> Result<Expr, Error> {
        let Some(operators) = OPERATORS.get(level) else { return self.atom() };
        let (start, depth) = (self.ahead().start, self.depth);
        let mut left = self.expr(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.accept(operator)) {
            self.nest()?;
            let right = self.expr(level + 1)?;
            left = Expr::Binary(self.origin(start), left.into(), operator, right.into());
        }
        self.depth = depth;
        Ok(left)
    }

    fn atom(&mut self) -> Result<Expr, Error> {
        if self.accept("(") {
            let inner = self.nest().and_then(|()| self.expr(0))?;
            return self.expect(")").map(|()| inner);
        }
        let sign = if self.accept("-") { "-" } else { "" };
        match format!("{sign}{}", self.peek()).parse() {
            Ok(value) => self.expect(self.peek()).map(|()| Expr::Int(value)),
            Err(_) if sign.is_empty() => self.variable().map(Expr::Variable),
            Err(_) => self.expected("an integer"),
        }
    }

    fn block(&mut self) -> Result<Block, Error> {
        self.expect("{").and_then(|()| self.nest())?;
        self.statements("}").inspect(|_| self.depth -= 1)
    }

    fn statements(&mut self, closer: &str) -> Result<Block, Error> {
        let mut block = Vec::new();
        while !self.accept(closer) {
            let (start, statement) = (self.ahead().start, self.statement()?);
            block.push((self.origin(start), statement));
        }
        Ok(block)
    }

    fn statement(&mut self) -> Result<Statement, Error> {
        if !self.in_loop && ["break", "continue"].contains(&self.peek()) {
            return Err(self.source.error(self.ahead(), "this is outside any loop"));
        }
        let simple = if self.accept("if") {
            let (condition, then) = (self.expr(0)?, self.block()?);
            return Ok(Statement::If(
                condition,
                then,
                if self.accept("else") { self.block()? } else { Vec::new() },
            ));
        } else if self.accept("while") {
            let (condition, outer) = (self.expr(0)?, std::mem::replace(&mut self.in_loop, true));
            return self
                .block()
                .map(|body| Statement::While(condition, body))
                .inspect(|_| self.in_loop = outer);
        } else if self.accept("try") {
            let body = self.part_of_try()?;
            if self.accept("catch") {
                return Ok(Statement::Catch(body, self.variable()?, self.part_of_try()?));
            }
            return Ok(Statement::Finally(body, self.expect("finally").and_then(|()| self.part_of_try())?));
        } else if self.accept("switch") {
            let (value, mut arms) = (self.expr(0)?, Vec::new());
            while self.accept("case") {
                arms.push(self.block()?);
            }
            arms.push(if self.accept("default") { self.block()? } else { Vec::new() });
            return Ok(Statement::Switch(value, arms));
        } else if self.source.text()[self.ahead().end..].starts_with(':') {
            return Ok(Statement::Label(self.label(true)?)).inspect(|_| self.end += 1);
        } else if self.accept("goto") {
            Statement::Goto(self.label(false)?)
        } else if self.accept("break") {
            Statement::Break
        } else if self.accept("continue") {
            Statement::Continue
        } else if self.accept("return") {
            Statement::Return(self.expr(0)?)
        } else if self.accept("throw") {
            Statement::Throw(self.expr(0)?)
        } else if self.accept("print") {
            Statement::Print(self.expr(0)?)
        } else {
            Statement::Assign(self.variable()?, self.expect("=").and_then(|()| self.expr(0))?)
        };
        self.expect(";").map(|()| simple)
    }
}
