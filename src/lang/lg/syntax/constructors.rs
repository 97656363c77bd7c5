//! The parser of the papers' notation: `Add (Val 1) $ Catch Throw (Val 2)`.

use super::ast::PartialAst;
use super::constructor_table::{CONSTRUCTORS, Form};
use super::expr::{Expr, ExprId};
use super::haskell::{Outline, outline};
use super::lexer::Token;
use super::tokens::Tokens;
use crate::exec::Variable;

use crate::text::{Error, ErrorKind, Source, Span, grouped, suggest};

/// Each use of a definition is a copy of its term, so a few lines can stand for a huge one.
const MAX_COPIED_BYTES: usize = 8 << 20;

/// A position in [`CONSTRUCTORS`].
#[derive(Clone, Copy)]
struct Constructor(u8);

impl Constructor {
    const ADD: Constructor = Constructor(1);

    fn name(self) -> &'static str {
        CONSTRUCTORS[usize::from(self.0)].0
    }

    fn form(self) -> Form {
        CONSTRUCTORS[usize::from(self.0)].1
    }

    fn arity(self) -> u8 {
        self.form().parts() + u8::from(matches!(self.form(), Form::Val | Form::Var))
    }
}

/// A construct that is waiting for an expression. A stack of these takes the place of recursion.
#[derive(Clone, Copy)]
enum Pending {
    Parenthesis {
        start: u32,
    },
    Dollar,
    /// The parser is inside the definition at this position, because its name was used at `start`.
    Definition {
        index: u32,
        start: u32,
    },
    Arguments {
        of: Constructor,
        missing: u8,
        start: u32,
    },
    Backticks {
        of: Constructor,
        start: u32,
        mark: u32,
    },
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    tree: PartialAst,
    pending: Vec<Pending>,
    arguments: Vec<ExprId>,
    binders: u32,
    text: &'a str,
    outline: Outline<'a>,
    uses: Vec<Use>,
    /// For each definition that is being read, the tokens to resume with afterwards.
    suspended: Vec<Tokens<'a>>,
    copied_bytes: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Use {
    Never,
    Now,
    Before,
}

/// Parses a term. `text` is the source with its comments and prose replaced by spaces, so that offsets
/// still match.
pub(super) fn parse(source: &Source, text: &str, mut tree: PartialAst) -> Result<PartialAst, Error> {
    let outline = outline(source, text, &mut tree)?;
    let tokens = Tokens::within(source, text, outline.main.clone());
    let uses =
        outline.definitions.values().map(|term| if *term == outline.main { Use::Now } else { Use::Never });
    let (uses, pending, arguments, suspended) = (uses.collect(), Vec::new(), Vec::new(), Vec::new());
    let mut parser = Parser {
        tokens,
        tree,
        pending,
        arguments,
        binders: 0,
        text,
        outline,
        uses,
        suspended,
        copied_bytes: 0,
    };
    loop {
        if let Some(start) = parser.begin()?
            && parser.deliver(start)?
        {
            parser.warn_of_unused();
            return Ok(parser.tree);
        }
    }
}

impl Parser<'_> {
    fn constructor(&mut self, expected: impl FnOnce() -> String) -> Result<Constructor, Error> {
        if self.tokens.token != Token::Constructor {
            return Err(self.tokens.expected(&expected()));
        }
        let name = self.tokens.text();
        let Some(position) = CONSTRUCTORS.iter().position(|&(known, _)| known == name) else {
            let known = CONSTRUCTORS.map(|(known, _)| known);
            let error =
                self.tokens.source.error(self.tokens.range(), format!("unknown constructor `{name}`"));
            return Err(error
                .with_help(format!("expected one of {}", known.join(", ")))
                .suggesting(suggest(name, known)));
        };
        self.tokens.advance();
        Ok(Constructor(position as u8))
    }

    /// Reads the start of an expression. If that turns out to be the whole expression, it returns the
    /// offset at which it started.
    fn begin(&mut self) -> Result<Option<u32>, Error> {
        let start = self.tokens.start;
        let argument = match self.pending.last() {
            Some(&Pending::Arguments { of, missing, .. }) => Some((of, missing)),
            _ => None,
        };
        if self.tokens.accept(Token::Open) {
            self.pending.push(Pending::Parenthesis { start });
            return Ok(None);
        }
        if argument.is_some_and(|(_, missing)| missing == 1) && self.tokens.accept(Token::Dollar) {
            self.pending.push(Pending::Dollar);
            return Ok(None);
        }
        if matches!(self.tokens.token, Token::Name | Token::Print) {
            return self.name(argument.is_some()).map(|()| None);
        }
        let range = self.tokens.range();
        let of = self.constructor(|| match argument {
            Some((of, missing)) => format!("argument {} of `{}`", of.arity() - missing + 1, of.name()),
            None => "a constructor".into(),
        })?;
        if let Some((outer, _)) = argument.filter(|_| of.arity() > 0) {
            let message =
                format!("expected `(` before `{}`, which is an argument of `{}`", of.name(), outer.name());
            return Err(self.tokens.source.error(range, message));
        }
        let leaf = match of.form() {
            Form::Val => Expr::Int(self.number(of)?),
            Form::Var => self.local(of, start)?,
            Form::Get => Expr::Global(self.state(start)),
            Form::Throw => Expr::Throw,
            form => {
                self.binders += u32::from(matches!(form, Form::Abs));
                self.pending.push(Pending::Arguments { of, missing: of.arity(), start });
                return Ok(None);
            }
        };
        self.arguments.push(self.tree.add(leaf, self.tokens.span_from(start)));
        Ok(Some(start))
    }

    /// Reads a name. It switches to the term of the definition with that name, or skips an `eval` or a
    /// `print` around a term.
    fn name(&mut self, is_argument: bool) -> Result<(), Error> {
        let (source, name, range) = (self.tokens.source, self.tokens.text(), self.tokens.range());
        self.tokens.advance();
        let Some((index, _, term)) = self.outline.definitions.get_full(name) else {
            if !is_argument && ["eval", "print"].contains(&name) {
                self.tokens.accept(Token::Dollar);
                return Ok(());
            }
            let known = self.outline.definitions.keys().copied().chain(CONSTRUCTORS.map(|(known, _)| known));
            let error =
                source.error(range, format!("expected a constructor, found `{name}`, which nothing defines"));
            return Err(error.suggesting(suggest(name, known)));
        };
        match std::mem::replace(&mut self.uses[index], Use::Now) {
            Use::Never => {}
            Use::Before => self.copied_bytes += term.len(),
            Use::Now => {
                return Err(source.error(range, format!("`{name}` holds itself, so its term has no end")));
            }
        }
        if self.copied_bytes > MAX_COPIED_BYTES {
            let message = format!("definitions are copied past {} bytes", grouped(MAX_COPIED_BYTES as u64));
            return Err(Error::new(ErrorKind::Limit, message).at(source, range));
        }
        let term = Tokens::within(source, self.text, term.clone());
        self.suspended.push(std::mem::replace(&mut self.tokens, term));
        self.pending.push(Pending::Definition { index: index as u32, start: range.start as u32 });
        Ok(())
    }

    fn warn_of_unused(&mut self) {
        for ((name, term), _) in
            self.outline.definitions.iter().zip(&self.uses).filter(|(_, used)| **used == Use::Never)
        {
            let (source, text) = (self.tokens.source, self.text);
            self.tree.warn(|| {
                source.error(Tokens::within(source, text, term.clone()).range(), format!("`{name}` is not part of the program"))
                    .with_help("the program is the term that stands alone, or else `main`, or else the last definition")
            });
        }
    }

    fn number(&mut self, of: Constructor) -> Result<i64, Error> {
        self.tokens.accept(Token::Dollar);
        let mut open = 0usize;
        while self.tokens.accept(Token::Open) {
            open += 1;
        }
        if ![Token::Integer, Token::MINUS].contains(&self.tokens.token) {
            return Err(self.tokens.expected(&format!("an integer after `{}`", of.name())));
        }
        let value = self.tokens.literal()?;
        (0..open).try_for_each(|_| self.tokens.expect(Token::Close, "`)`")).map(|()| value)
    }

    fn local(&mut self, of: Constructor, start: u32) -> Result<Expr, Error> {
        let index = self.number(of)?;
        u32::try_from(index).ok().filter(|&index| index < self.binders).map(Expr::Local).ok_or_else(|| {
            let message =
                format!("`Var {index}` is not bound: it is inside {} `Abs`, counted from 0", self.binders);
            self.tokens.source.error(self.tokens.span_from(start).range(), message)
        })
    }

    fn state(&mut self, start: u32) -> u32 {
        if self.tree.variables.0.is_empty() {
            let range = self.tokens.span_from(start).range();
            self.tree.variables.declare("state", Variable { initial: Some(0), is_input: false, range });
        }
        0
    }

    /// Passes the latest expression to the construct that is waiting for it. It returns true if the whole
    /// program has been read.
    fn deliver(&mut self, mut start: u32) -> Result<bool, Error> {
        loop {
            match self.pending.pop() {
                Some(Pending::Arguments { of, missing: missing @ 2.., start }) => {
                    self.pending.push(Pending::Arguments { of, missing: missing - 1, start });
                    return Ok(false);
                }
                Some(Pending::Arguments { of, start: first, .. }) => start = self.apply(of, first, first),
                Some(Pending::Backticks { of, start: first, mark }) => start = self.apply(of, first, mark),
                outer if self.tokens.token == Token::Backtick => {
                    self.pending.extend(outer);
                    return self.backticks(start).map(|()| false);
                }
                outer if self.tokens.token == Token::CircledPlus => {
                    self.pending.extend(outer);
                    self.pending.push(Pending::Backticks {
                        of: Constructor::ADD,
                        start,
                        mark: self.tokens.start,
                    });
                    self.tokens.advance();
                    return Ok(false);
                }
                Some(Pending::Dollar) => {}
                Some(Pending::Definition { index, start: name }) => {
                    self.tokens.expect(Token::End, "the end of the definition")?;
                    self.tokens = self.suspended.pop().expect("each open definition has suspended its user");
                    (self.uses[index as usize], start) = (Use::Before, name);
                }
                Some(Pending::Parenthesis { start: open }) => {
                    if self.tokens.accept(Token::HasType) {
                        self.tokens.expect(Token::Constructor, "a type")?;
                    }
                    let closed = self.tokens.expect(Token::Close, "`)`");
                    closed.map_err(|error| self.tokens.unclosed(error, "(", open))?;
                    start = open;
                }
                None => return self.tokens.expect(Token::End, "the end of the input").map(|()| true),
            }
        }
    }

    fn backticks(&mut self, start: u32) -> Result<(), Error> {
        let mark = self.tokens.start;
        self.tokens.advance();
        let range = self.tokens.range();
        let of = self.constructor(|| "a constructor".into())?;
        if of.arity() != 2 {
            return Err(self
                .tokens
                .source
                .error(range, format!("`{}` does not take two arguments", of.name())));
        }
        self.pending.push(Pending::Backticks { of, start, mark });
        self.tokens.expect(Token::Backtick, "a closing backtick")
    }

    fn apply(&mut self, of: Constructor, start: u32, mark: u32) -> u32 {
        let span = Span { start, mark, end: self.tokens.end };
        let first = self.arguments.len() - usize::from(of.arity());
        let expr = match (of.form(), &self.arguments[first..]) {
            (Form::Unary(make), &[a]) => make(a),
            (Form::Binary(make), &[a, b]) => make(a, b),
            (Form::If, &[c, a, b]) => Expr::If(c, a, b),
            (Form::Abs, &[body]) => {
                self.binders -= 1;
                Expr::Fun(body)
            }
            (Form::Put, &[a, b]) => {
                let assign = Expr::Assign(self.state(start), a);
                Expr::Seq(self.tree.add(assign, span), b)
            }
            _ => unreachable!("a constructor is applied to as many arguments as its arity"),
        };
        self.arguments.truncate(first);
        self.arguments.push(self.tree.add(expr, span));
        start
    }
}
