//! The parser of the ordinary notation. It is an operator-precedence parser: each construct that
//! waits for an operand is a [`Pending`] on a stack, and is finished when a looser token arrives.

mod advice;

use std::borrow::Cow;

use super::ast::PartialAst;
use super::expr::{Expr, ExprId};
use super::lexer::Token;
use super::scope::Scope;
use super::tokens::Tokens;
use crate::exec::Variable;
use crate::machine::BinOp;
use crate::text::{Error, Span, canonical_name, suggest};

/// The levels of the grammar, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// Only its closing token ends the construct.
    Bracket,
    /// The body of a `fun` or a `let`, which extends over any `;`.
    Body,
    Seq,
    Expr,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Unary,
    Atom,
}

fn level_of(operator: Token) -> Option<Level> {
    Some(match operator {
        Token::Semicolon => Level::Seq,
        Token::Or => Level::Or,
        Token::And => Level::And,
        Token::Operator(BinOp::Add | BinOp::Sub) => Level::Sum,
        Token::Operator(BinOp::Mul | BinOp::Div | BinOp::Rem) => Level::Product,
        Token::Operator(_) => Level::Compare,
        _ => return None,
    })
}

#[derive(Clone, Copy)]
enum Construct {
    Program,
    Parenthesis,
    Infix { operator: Token, left: ExprId, mark: u32 },
    Prefix(Token),
    Apply(ExprId),
    Assign(u32),
    Fun { parameters: u32 },
    LetValue { parameters: u32, recursive: bool },
    LetBody { value: ExprId, recursive: bool },
    Condition,
    Then(ExprId),
    Else(ExprId, ExprId),
    Try,
    Handler(ExprId),
    LoopHead(Token),
    LoopBody(Token, ExprId),
}

#[derive(Clone, Copy)]
struct Pending {
    construct: Construct,
    /// An operator at this level or looser finishes the construct.
    level: Level,
    start: u32,
}

/// A finished expression. `start` includes any parentheses around it.
#[derive(Clone, Copy)]
struct Operand {
    id: ExprId,
    start: u32,
}

enum Next {
    Operand,
    /// The parser expects what follows an operand. Only an atom can be applied to an argument.
    Operator {
        operand: Operand,
        is_atom: bool,
    },
    Finished,
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    tree: PartialAst,
    scope: Scope<'a>,
    top: Pending,
    below: Vec<Pending>,
    /// The names of the `let`s whose values are being read.
    defining: Vec<Cow<'a, str>>,
    /// The most recent `!x`, with the offset of its `!`.
    negation: Option<(ExprId, u32)>,
}

pub(super) fn parse(tokens: Tokens<'_>, tree: PartialAst) -> Result<PartialAst, Error> {
    let top = Pending { construct: Construct::Program, level: Level::Bracket, start: 0 };
    let scope = Scope::default();
    let mut parser =
        Parser { tokens, tree, scope, top, below: Vec::new(), defining: Vec::new(), negation: None };
    parser.declarations()?;
    let mut next = Next::Operand;
    loop {
        next = match next {
            Next::Operand => parser.operand()?,
            Next::Operator { operand, is_atom } => parser.operator(operand, is_atom)?,
            Next::Finished => return Ok(parser.tree),
        }
    }
}

impl<'a> Parser<'a> {
    fn declarations(&mut self) -> Result<(), Error> {
        while self.tokens.accept(Token::Var) {
            let (range, name) = (self.tokens.range(), self.name()?);
            self.tokens.expect(Token::Equals, "`=`")?;
            let variable =
                Variable { initial: Some(self.tokens.literal()?), is_input: false, range: range.clone() };
            self.tokens.expect(Token::Semicolon, "`;`")?;
            if !self.tree.variables.declare(&name, variable) {
                return Err(self.tokens.source.error(range, format!("`{name}` is declared twice")));
            }
        }
        Ok(())
    }

    #[inline]
    fn name(&mut self) -> Result<Cow<'a, str>, Error> {
        let name = canonical_name(self.tokens.text());
        self.tokens.expect(Token::Name, "a name").map(|()| name)
    }

    /// Binds the parameters up to `closer`, and returns how many there were.
    fn parameters(&mut self, required: bool, closer: Token, expected: &str) -> Result<u32, Error> {
        if required && self.tokens.token != Token::Name {
            return Err(self.tokens.expected("a parameter"));
        }
        let mut count = 0;
        while self.tokens.token == Token::Name {
            let name = self.name()?;
            self.scope.bind(name);
            count += 1;
        }
        self.tokens.expect(closer, expected).map(|()| count)
    }

    #[inline]
    fn wait(&mut self, construct: Construct, level: Level, start: u32) -> Next {
        self.below.push(std::mem::replace(&mut self.top, Pending { construct, level, start }));
        Next::Operand
    }

    #[inline]
    fn pop(&mut self) -> Pending {
        let below = self.below.pop().unwrap_or(self.top);
        std::mem::replace(&mut self.top, below)
    }

    #[inline]
    fn node(&mut self, expr: Expr, start: u32) -> Operand {
        Operand { id: self.tree.add(expr, self.tokens.span_from(start)), start }
    }

    #[inline]
    fn atom(&mut self, expr: Expr, start: u32) -> Next {
        Next::Operator { operand: self.node(expr, start), is_atom: true }
    }

    fn operand(&mut self) -> Result<Next, Error> {
        let (token, start) = (self.tokens.token, self.tokens.start);
        if self.tokens.at_literal() {
            let value = self.tokens.literal()?;
            return Ok(self.atom(Expr::Int(value), start));
        }
        if token == Token::Name {
            return self.variable();
        }
        if self.top.level == Level::Atom && !token.starts_atom() {
            return Err(self.tokens.expected("an integer, a name, `throw` or `(`"));
        }
        if !token.starts_expression() {
            let error = self.tokens.expected("an expression");
            return Err(match token {
                Token::Var => error.with_help("declare variables at the start of the program"),
                Token::Constructor => error.with_help("a name does not start with an upper-case letter"),
                _ => error,
            });
        }
        self.warn_of_dashes();
        self.tokens.advance();
        let (construct, level) = match token {
            Token::Throw => return Ok(self.atom(Expr::Throw, start)),
            Token::Open => (Construct::Parenthesis, Level::Bracket),
            Token::If => (Construct::Condition, Level::Bracket),
            Token::Try => (Construct::Try, Level::Bracket),
            Token::While | Token::Repeat => (Construct::LoopHead(token), Level::Bracket),
            Token::Fun => (
                Construct::Fun { parameters: self.parameters(true, Token::Arrow, "a parameter or `->`")? },
                Level::Body,
            ),
            Token::Let => {
                let (recursive, name) = (self.tokens.accept(Token::Rec), self.name()?);
                if recursive {
                    self.scope.bind(name)
                } else {
                    self.defining.push(name)
                }
                let parameters = self.parameters(recursive, Token::Equals, "a parameter or `=`")?;
                (Construct::LetValue { parameters, recursive }, Level::Bracket)
            }
            Token::Not | Token::Operator(_) => (Construct::Prefix(token), Level::Unary),
            _ => (Construct::Prefix(token), Level::Atom),
        };
        Ok(self.wait(construct, level, start))
    }

    /// Parses a name, which is either read or assigned to.
    fn variable(&mut self) -> Result<Next, Error> {
        let (start, range, name) = (self.tokens.start, self.tokens.range(), self.name()?);
        let local = self.scope.index_of(&name);
        if self.tokens.token != Token::Assign {
            let global = || Expr::Global(self.tree.variables.find_or_input(&name, range));
            let expr = local.map_or_else(global, Expr::Local);
            return Ok(self.atom(expr, start));
        }
        let source = self.tokens.source;
        if self.top.level > Level::Expr {
            return Err(source.error(self.tokens.range(), "an assignment needs parentheses here"));
        }
        match self.tree.variables.find(&name) {
            _ if local.is_some() => Err(source
                .error(range, format!("cannot assign to `{name}`, which `let` or `fun` binds"))
                .with_help("only a variable declared with `var` can be assigned")),
            Some(index) if !self.tree.variables.0[index].is_input => {
                self.tokens.advance();
                Ok(self.wait(Construct::Assign(index as u32), Level::Expr, start))
            }
            _ => Err(source
                .error(range, format!("cannot assign to `{name}`, which is not declared"))
                .with_help(format!("start the program with `var {name} = 0;`"))
                .suggesting(suggest(&name, self.tree.variables.names()))),
        }
    }

    fn operator(&mut self, mut operand: Operand, mut is_atom: bool) -> Result<Next, Error> {
        if self.top.level == Level::Atom {
            is_atom = matches!(self.top.construct, Construct::Apply(_));
            operand = self.finish(operand);
        }
        let (operator, mark) = (self.tokens.token, self.tokens.start);
        if is_atom && operator.starts_atom() {
            return Ok(self.wait(Construct::Apply(operand.id), Level::Atom, operand.start));
        }
        let Some(level) = level_of(operator) else { return self.close(operand) };
        while self.top.level >= level {
            if self.top.level == Level::Compare && level == Level::Compare {
                let error = self.tokens.source.error(self.tokens.range(), "comparisons do not chain");
                return Err(error.with_help("join them with `&&`, or add parentheses"));
            }
            operand = self.finish(operand);
        }
        if let Token::Operator(_) = operator {
            self.warn_of_negation(operand.id);
            self.warn_of_dashes();
        }
        self.tokens.advance();
        if operator != Token::Semicolon || self.tokens.token.starts_expression() {
            return Ok(self.wait(
                Construct::Infix { operator, left: operand.id, mark },
                level,
                operand.start,
            ));
        }
        // A `;` with nothing after it ends the innermost sequence.
        if self.top.level == Level::Body {
            return Ok(Next::Operator { operand: self.finish(operand), is_atom: false });
        }
        self.close(operand)
    }

    /// Finishes what is pending, up to the construct that the next token continues or closes.
    fn close(&mut self, mut operand: Operand) -> Result<Next, Error> {
        let token = self.tokens.token;
        while self.top.level != Level::Bracket {
            if let (Construct::Then(condition), Token::Else) = (self.top.construct, token) {
                self.tokens.advance();
                self.top.construct = Construct::Else(condition, operand.id);
                return Ok(Next::Operand);
            }
            operand = self.finish(operand);
        }
        let Pending { construct, start, .. } = self.pop();
        let (construct, level) = match (construct, token) {
            (Construct::Program, Token::End) => return Ok(Next::Finished),
            (Construct::Parenthesis, Token::Close) => {
                self.tokens.advance();
                return Ok(Next::Operator { operand: Operand { start, ..operand }, is_atom: true });
            }
            (Construct::LoopBody(kind, head), Token::Done) => {
                self.tokens.advance();
                let make = if kind == Token::While { Expr::While } else { Expr::Repeat };
                return Ok(Next::Operator {
                    operand: self.node(make(head, operand.id), start),
                    is_atom: false,
                });
            }
            (Construct::Condition, Token::Then) => (Construct::Then(operand.id), Level::Expr),
            (Construct::Try, Token::Catch) => (Construct::Handler(operand.id), Level::Expr),
            (Construct::LoopHead(kind), Token::Do) => (Construct::LoopBody(kind, operand.id), Level::Bracket),
            (Construct::LetValue { parameters, recursive }, Token::In) => {
                self.scope.unbind(parameters);
                let value = self.functions(parameters - u32::from(recursive), operand.id, start);
                if let Some(name) = self.defining.pop_if(|_| !recursive) {
                    self.scope.bind(name);
                }
                (Construct::LetBody { value, recursive }, Level::Body)
            }
            _ => return Err(self.mismatch(construct, start)),
        };
        self.tokens.advance();
        Ok(self.wait(construct, level, start))
    }

    fn functions(&mut self, count: u32, body: ExprId, start: u32) -> ExprId {
        (0..count).fold(body, |body, _| self.node(Expr::Fun(body), start).id)
    }

    /// Completes the innermost construct with its last operand.
    #[inline]
    fn finish(&mut self, last: Operand) -> Operand {
        let Pending { construct, start, .. } = self.pop();
        let (x, mut mark) = (last.id, start);
        let expr = match construct {
            Construct::Infix { operator, left, mark: at } => {
                mark = at;
                match operator {
                    Token::Operator(op) => {
                        self.warn_of_negation(x);
                        Expr::Binary(op, left, x)
                    }
                    Token::And => Expr::And(left, x),
                    Token::Or => Expr::Or(left, x),
                    _ => Expr::Seq(left, x),
                }
            }
            Construct::Prefix(Token::Print) => Expr::Print(x),
            Construct::Prefix(Token::Random) => Expr::Random(x),
            Construct::Prefix(Token::Block) => Expr::Block(x),
            Construct::Prefix(Token::Unblock) => Expr::Unblock(x),
            Construct::Prefix(Token::Not) => {
                let zero = self.node(Expr::Int(0), start).id;
                let negation = self.node(Expr::Binary(BinOp::Eq, x, zero), start);
                self.negation = Some((negation.id, start));
                return negation;
            }
            Construct::Prefix(_) => {
                self.warn_of_negation(x);
                Expr::Binary(BinOp::Sub, self.node(Expr::Int(0), start).id, x)
            }
            Construct::Apply(function) => Expr::App(function, x),
            Construct::Assign(variable) => Expr::Assign(variable, x),
            Construct::Fun { parameters } => {
                self.scope.unbind(parameters);
                Expr::Fun(self.functions(parameters - 1, x, start))
            }
            Construct::LetBody { value, recursive } => {
                self.scope.unbind(1);
                if recursive { Expr::LetRec(value, x) } else { Expr::Let(value, x) }
            }
            Construct::Then(condition) => Expr::If(condition, x, self.node(Expr::Int(0), start).id),
            Construct::Else(condition, then) => Expr::If(condition, then, x),
            Construct::Handler(body) => Expr::Catch(body, x),
            _ => unreachable!("a bracket is finished by its closing token"),
        };
        Operand { id: self.tree.add(expr, Span { start, mark, end: self.tokens.end }), start }
    }
}
