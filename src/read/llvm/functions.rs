//! Makes basic blocks of the statements of each function.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::data::data;
use super::metadata::locations;
use super::operands::{OperandReader, block_label};
use super::statements::{Definition, Rest, Statement, read_module};
use super::terminators::{Terminator, terminator};
use super::tokens::{Token, block_name, plain, without_attachments};
use crate::code::{Flow, Origin};
use crate::module::{Annotations, Conventions, Function, Heading, InputFile, Module, Symbols};
use crate::read::block_list::{self, Line, ListedBlock};
use crate::text::{Error, Source, SourceMap};

struct Reader<'a> {
    source: &'a Source,
    functions: Vec<Function>,
    annotations: Annotations,
    operands: OperandReader<'a>,
    /// For each origin, its text and the metadata that has its source line.
    spans: Vec<Range<usize>>,
    attachments: Vec<Option<&'a str>>,
}

pub fn read(source: &Source, conventions: Conventions) -> Result<Module, Error> {
    let (functions, annotations, spans, attachments) = Default::default();
    let operands = OperandReader::new(source.text());
    let mut reader = Reader { source, functions, annotations, operands, spans, attachments };
    let Rest { nodes, aliases, others } = read_module(source, |definition| reader.function(definition))?;
    if reader.functions.is_empty() {
        return Err(source.error(0..0, "this LLVM IR defines no function"));
    }
    add_aliases(&aliases, &mut reader.functions);
    let locations = locations(source.text(), &nodes, &reader.attachments);
    let file = InputFile {
        map: SourceMap::new(source, reader.spans),
        locations,
        lengths: None,
        symbols: Symbols::mangled(),
    };
    let data = Arc::new(data(source.text(), &others, &mut reader.operands));
    Ok(Module { data, annotations: reader.annotations, ..Module::new(conventions, file, reader.functions) })
}

fn add_aliases(aliases: &[(Token, Token)], functions: &mut [Function]) {
    /// An alias is followed through at most this many others, because they can form a cycle.
    const MAX_CHAIN: usize = 16;
    let targets =
        HashMap::from_iter(aliases.iter().map(|(alias, target)| (plain(alias.text), plain(target.text))));
    let numbers: HashMap<String, usize> = functions.iter().map(|it| it.symbol.clone()).zip(0..).collect();
    for alias in aliases.iter().map(|(alias, _)| plain(alias.text)) {
        let chain = std::iter::successors(targets.get(&alias), |&name| targets.get(name));
        if let Some(&function) = chain.take(MAX_CHAIN).find_map(|name| numbers.get(&**name)) {
            functions[function].aliases.push(alias.into_owned());
        }
    }
}

/// True for an instruction that gives a value and does not name it. LLVM then gives the value the next number.
fn has_unnamed_result(tokens: &[Token]) -> bool {
    #[rustfmt::skip]
    const WITHOUT_RESULT: [&str; 11] = [
        "store", "fence", "br", "switch", "indirectbr", "ret", "resume", "unreachable", "unwind", "catchret", "cleanupret",
    ];
    if tokens.get(1).is_some_and(|it| it.text == "=") || WITHOUT_RESULT.contains(&tokens[0].text) {
        return false;
    }
    // A call has no result if its type is `void`. A `*` after a list of parameters makes that the type of a pointer.
    let mut depth = 0;
    let mut outside = tokens.iter().filter(|token| {
        let was_outside = depth == 0;
        depth += token.nesting();
        was_outside && token.text != "("
    });
    !outside.any(|it| it.text == "void") || outside.next().is_some_and(|it| it.text == "*")
}

/// True for what only tells a debugger where a variable is, and so is not code.
fn is_for_debugger(tokens: &[Token]) -> bool {
    tokens[0].text.starts_with("#dbg_") || tokens.iter().take(4).any(|it| it.text.starts_with("@llvm.dbg."))
}

impl<'a> Reader<'a> {
    fn function(
        &mut self,
        Definition { name, heading, first_number, body }: Definition<'a>,
    ) -> Result<(), Error> {
        let source = self.source;
        let (mut blocks, mut targets) = (Vec::new(), Vec::new());
        let (mut numbers, mut next_number) = (HashMap::<Cow<str>, usize>::default(), first_number);
        // The block that is being read has these lines and this label. The token is its last so far.
        let (mut lines, mut label, mut last) = (Vec::new(), None::<Token>, name);
        for statement in body {
            let tokens = match statement {
                Statement::Label(_) if label.is_some() || !lines.is_empty() => {
                    return Err(source.error(last.range(), "this block does not end with a terminator"));
                }
                Statement::Label(token) => {
                    (label, last) = (Some(token), token);
                    continue;
                }
                Statement::Instruction(tokens) if tokens[0].text == "uselistorder" => continue,
                Statement::Instruction(tokens) if is_for_debugger(&tokens) => continue,
                Statement::Instruction(tokens) => tokens,
            };
            last = tokens[0];
            if lines.is_empty() {
                // Blocks and results that have no names share one sequence of numbers.
                let name =
                    label.map_or_else(|| next_number.to_string().into(), |label| block_name(label.text));
                next_number = name.parse().map_or(next_number, |number: u64| number.saturating_add(1));
                self.annotations
                    .labels
                    .push((block_label(&name).into(), Origin::new(self.spans.len() as u32)));
                if numbers.insert(name.clone(), blocks.len()).is_some() {
                    return Err(source.error(
                        label.unwrap_or(last).range(),
                        format!("the label `{name}` is defined twice"),
                    ));
                }
            }
            if let Some(Ok(number)) = last.text.strip_prefix('%').map(str::parse::<u64>) {
                next_number = number.saturating_add(1);
            } else if has_unnamed_result(&tokens) {
                next_number = next_number.saturating_add(1);
            }
            let (tokens, location) = without_attachments(&tokens);
            let ending = terminator(tokens).map_err(|message| source.error(last.range(), message))?;
            lines.push(self.line(tokens, location, ending.as_ref()));
            if let Some(ending) = ending {
                let label = label.take().map(|label| block_name(label.text).into_owned());
                blocks.push(ListedBlock { label, lines: std::mem::take(&mut lines), exits: Vec::new() });
                targets.push(ending.targets);
            }
        }
        if label.is_some() || !lines.is_empty() || blocks.is_empty() {
            return Err(source.error(last.range(), "this block does not end with a terminator"));
        }
        for (block, targets) in blocks.iter_mut().zip(targets) {
            let find = |target: Token| {
                let found = numbers.get(&block_name(target.text)).copied();
                found.ok_or_else(|| {
                    source.error(target.range(), format!("there is no block `{}`", target.text))
                })
            };
            block.exits = targets.into_iter().map(find).collect::<Result<_, _>>()?;
        }
        let op = self.operands.op(&source.text()[heading.clone()], Flow::Next);
        let heading = Some(Box::new(Heading { op, offset: Some(heading.start) }));
        self.functions.push(Function {
            heading,
            ..block_list::function(plain(name.text).into_owned(), blocks, Vec::new())
        });
        Ok(())
    }

    fn line(&mut self, tokens: &[Token<'a>], location: Option<&'a str>, ending: Option<&Terminator>) -> Line {
        let origin = Origin::new(self.spans.len() as u32);
        let span = |tokens: &[Token]| tokens[0].start..tokens[tokens.len() - 1].end();
        self.spans.push(span(tokens));
        self.attachments.push(location);
        let text = &self.source.text()[span(&tokens[..ending.map_or(tokens.len(), |it| it.length)])];
        let Some(flow) = ending.map_or(Some(Flow::Next), |it| it.flow) else { return (None, origin) };
        let cases = ending.map_or(&[][..], |it| &it.cases);
        // The values of the cases are part of the instruction, so that two switches are equal only if those are.
        let op = match cases {
            [] | [_] => self.operands.op(text, flow),
            [_default, values @ ..] => self.operands.op(&format!("{text} ({})", values.join(", ")), flow),
        };
        self.annotations.exit_names.extend((!cases.is_empty()).then(|| (origin, cases.to_vec())));
        (Some(op), origin)
    }
}
