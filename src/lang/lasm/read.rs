//! Assembly files: the directives at the top, and reading a whole file back.

use std::ops::Range;
use std::str::FromStr;

use crate::code::linear::assembly::{Assembly, read_code};
use crate::code::linear::words::{lines, read_directives};
use crate::code::term::read::read_term;
use crate::code::{Linear, Word, Words};
use crate::exec::{DebugInfo, Refusal, Variable, Variables};
use crate::input::MachineKind;
use crate::machine::opcode::{Names, read_integer, variable_name};
use crate::machine::{Model, Opcode, StateMode};
use crate::text::{Error, ErrorKind, Source, SourceMap, suggest};

/// What the directives of a file say.
pub(crate) struct Header {
    pub machine: Option<MachineKind>,
    /// Where the machine is named.
    pub machine_range: Range<usize>,
    pub state: Option<StateMode>,
    pub interrupts: bool,
    pub variables: Variables,
}

pub(crate) fn read_header(source: &Source) -> Result<Header, Error> {
    let mut variables = Variables::default();
    let (mut machine, mut machine_range, mut state, mut interrupts) = (None, 0..0, None, false);
    read_directives(source, |directive, words| {
        match directive.text.to_lowercase().as_str() {
            ".machine" => {
                machine_range = words.peek().map_or(0..0, Word::range);
                choose(source, words, &mut machine, "the name of a machine")?;
            }
            ".state" => choose(source, words, &mut state, "`global` or `local`")?,
            ".interrupts" => interrupts = true,
            kind @ (".var" | ".input") => {
                let (word, is_input) = (words.expect_name("a name")?, kind == ".input");
                let name = variable_name(words, word)?;
                let has_value = words.accept("=") || words.peek().is_some();
                let initial = has_value.then(|| read_integer(words)).transpose()?;
                if !variables.declare(&name, Variable { initial, is_input, range: word.range() }) {
                    return Err(words.error(word, format!("`{name}` is declared twice")));
                }
            }
            _ => {
                let known = [".machine", ".state", ".interrupts", ".var", ".input"];
                let error = words.error(directive, format!("unknown directive `{}`", directive.text));
                let error = error.with_help(format!("expected one of {}", known.join(", ")));
                return Err(error.suggesting(suggest(directive.text, known)));
            }
        }
        Ok(())
    })?;
    Ok(Header { machine, machine_range, state, interrupts, variables })
}

/// Returns the first word of each line of code, after any labels.
pub(crate) fn mnemonics(source: &Source) -> impl Iterator<Item = &str> {
    let first_words = lines(source).filter(|words| words.peek().is_some()).filter_map(|mut words| {
        while words.label().is_some() {}
        words.next()
    });
    first_words.map(|word| word.text).filter(|word| !word.starts_with('.'))
}

fn choose<T>(source: &Source, words: &mut Words, choice: &mut Option<T>, what: &str) -> Result<(), Error>
where
    T: FromStr<Err = Error> + PartialEq + Copy,
{
    let word = words.expect(what)?;
    let chosen: T = word.text.parse().map_err(|error: Error| error.at(source, word.range()))?;
    match choice.replace(chosen) {
        Some(earlier) if earlier != chosen => Err(words.error(word, "an earlier directive says otherwise")),
        _ => Ok(()),
    }
}

/// Reads and verifies the code.
pub(crate) fn read_listing<M: Model>(
    source: &Source,
    variables: Variables,
    state: StateMode,
) -> Result<(Linear<M::Op>, DebugInfo), Error> {
    let mut names = Names::new(variables);
    let Assembly { code, instructions, labels } =
        read_code(source, true, |mnemonic, words| M::Op::read(mnemonic, words, &mut names))?;
    if let Err(Refusal { address, message, meeting, .. }) = code.verify(M::verifier(&names.variables, state))
    {
        let end = source.text().trim_end().len();
        let range = instructions.get(address).map_or(end..end, |span| span.range());
        return Err(match meeting.and_then(|target| code.names.get_full(&(target as u32))) {
            Some((index, _, name)) => source
                .error(labels[index]..labels[index] + name.len(), format!("{message} meet at `{name}`"))
                .with_help(format!("the second arrives from {}", source.locate(range.start))),
            None => source.error(range, message),
        });
    }
    let map = SourceMap::lazy(source, move || instructions);
    Ok((code, DebugInfo { map, variables: names.variables }))
}

/// Reads and verifies a term. A term is printed with no directives, so any name in it can be assigned.
pub(crate) fn read_term_of<M: Model>(
    source: &Source,
    variables: Variables,
    state: StateMode,
) -> Result<(Linear<M::Op>, DebugInfo), Error> {
    let (declared, mut names) = (variables.0.len(), Names::new(variables));
    let (graph, spans) =
        read_term(source, M::Op::HALT, |mnemonic, words| M::Op::read(mnemonic, words, &mut names))?;
    names.variables.0.values_mut().skip(declared).for_each(|variable| variable.is_input = false);
    let (code, map) = (graph.linearise(), SourceMap::lazy(source, move || spans));
    if let Err(Refusal { address, message, meeting, .. }) = code.verify(M::verifier(&names.variables, state))
    {
        let message = if meeting.is_some() { format!("{message} meet here") } else { message };
        return Err(map.error(
            ErrorKind::Input,
            code.origin(meeting.unwrap_or(address) as u32).node(),
            message,
        ));
    }
    Ok((code, DebugInfo { map, variables: names.variables }))
}
