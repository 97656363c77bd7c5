//! Resolves names, works out the types that were left out, and checks them all.

use std::sync::Arc;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::code::{Full, NamedLabel, Op, Program, TypedFunction, Variable};
use super::syntax::{BOOL, CHAR, FLOAT, INT, Kind, Name, Type, Written, WrittenFunction};
use super::value::parse_literal;
use crate::text::{Error, Source, SourceMap, plural};

/// Checks the names and the types of a whole program.
pub fn check_program(source: &Source, mut written: Vec<WrittenFunction>) -> Result<Program, Error> {
    written.iter_mut().for_each(WrittenFunction::mark_labels_for_phi);
    let written = &written;
    let (checker, mut spans, mut functions) = (Checker::new(source, written)?, Vec::new(), Vec::new());
    for function in written {
        functions.push(checker.function(function, spans.len() as u32)?);
        spans.push(function.name.range.clone());
        spans.extend(function.instructions.iter().map(|instruction| instruction.range.clone()));
        spans.push(function.end - 1..function.end);
    }
    let mut callees = written.iter().flat_map(|function| &function.instructions).flat_map(|it| &it.funcs);
    let absent_callee = callees.find(|name| checker.callee(name).is_none()).map(|name| {
        source
            .error(name.range.clone(), format!("unknown function `@{}`", name.text))
            .with_guess(&name.text, checker.functions.keys().copied())
    });
    Ok(Program {
        functions,
        map: SourceMap::new(source, spans),
        absent_callee,
        unknown_name: written.iter().find_map(|it| first_unknown(source, it)),
    })
}

fn is_integer(literal: &Name) -> bool {
    let digits = literal.text.strip_prefix(['-', '+']).unwrap_or(&literal.text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Finds a variable that is read, and that nothing in its function assigns. A `phi` may name one on purpose, for a path on
/// which there is no value.
fn first_unknown(source: &Source, function: &WrittenFunction) -> Option<Error> {
    let parameters = function.parameters.iter().map(|(name, _)| name);
    let assigned = function.instructions.iter().flat_map(|it| &it.dest).chain(parameters);
    let known = IndexSet::<&str>::from_iter(assigned.map(|name| name.text.as_str()));
    let readers = function.instructions.iter().filter(|it| it.op.text != "phi");
    let mut reads = readers.flat_map(|it| it.args.iter().skip(usize::from(it.op.text == "set")));
    let name = reads.find(|name| !known.contains(name.text.as_str()))?;
    let message = format!("nothing in `@{}` assigns `{}`", function.name.text, name.text);
    Some(source.error(name.range.clone(), message).with_guess(&name.text, known.iter().copied()))
}

struct Checker<'a> {
    source: &'a Source,
    functions: IndexMap<&'a str, &'a WrittenFunction>,
}

/// A name, and whether it is that of a shadow variable.
type Key<'a> = (&'a str, bool);

/// The variables of one function, in the order of their slots.
#[derive(Default)]
struct Frame<'a>(IndexMap<Key<'a>, Option<Type>, foldhash::fast::RandomState>);

impl<'a> Frame<'a> {
    fn slot(&mut self, key: Key<'a>) -> u32 {
        let entry = self.0.entry(key);
        let slot = entry.index() as u32;
        entry.or_default();
        slot
    }

    fn type_of(&self, name: &Name) -> Option<Type> {
        *self.0.get(&(name.text.as_str(), false))?
    }

    fn all(&self) -> Vec<Variable> {
        let variable = |(&(name, is_shadow), slot): (&Key, u32)| Variable {
            name: if is_shadow { format!("{name}'") } else { name.into() },
            slot,
            of: self.0.get(&(name, false)).copied().flatten(),
        };
        self.0.keys().zip(0..).map(variable).collect()
    }

    /// Gives a `phi` or a [`Kind::Label`] its labels, and the slots that hold the last two labels that control has passed.
    fn with_labels(&mut self, mut op: Op, written: &Written, labels: &IndexMap<&str, usize>) -> Op {
        let [current, last] = ["(label)", "(label before)"].map(|name| self.slot((name, true)));
        let named = |name: &Name| NamedLabel {
            name: name.text.clone(),
            position: labels.get(name.text.as_str()).copied(),
        };
        Arc::make_mut(&mut op.full).labels = written.labels.iter().map(named).collect();
        Op { to: if op.kind == Kind::Label { current } else { op.to }, from: [last; 2], ..op }
    }

    fn variable(&mut self, name: &'a Name, is_shadow: bool) -> Variable {
        Variable { name: name.text.clone(), slot: self.slot((&name.text, is_shadow)), of: self.type_of(name) }
    }
}

impl<'a> Checker<'a> {
    pub fn new(source: &'a Source, written: &'a [WrittenFunction]) -> Result<Self, Error> {
        let mut checker = Checker { source, functions: IndexMap::new() };
        for function @ WrittenFunction { name, .. } in written {
            if checker.functions.insert(&name.text, function).is_some() {
                return checker.error(name, format!("there is a function `@{}` already", name.text));
            }
            if name.text == "main" && function.result.is_some() {
                return checker.error(name, "`@main` cannot return a value".into());
            }
        }
        Ok(checker)
    }

    fn error<T>(&self, name: &Name, message: String) -> Result<T, Error> {
        Err(self.source.error(name.range.clone(), message))
    }

    fn callee(&self, name: &Name) -> Option<(usize, &'a WrittenFunction)> {
        self.functions.get_full(name.text.as_str()).map(|(number, _, function)| (number, *function))
    }

    pub fn function(&self, written: &'a WrittenFunction, origin: u32) -> Result<TypedFunction, Error> {
        let kinds = written
            .instructions
            .iter()
            .map(|it| if it.is_label { Ok(Kind::Label) } else { Kind::named(self.source, &it.op) })
            .collect::<Result<Vec<_>, _>>()?;
        let (mut frame, mut labels) = (Frame::default(), IndexMap::new());
        for (name, of) in &written.parameters {
            if frame.0.insert((&name.text, false), Some(*of)).is_some() {
                return self.error(name, format!("there is a parameter `{}` already", name.text));
            }
        }
        for (name, position) in &written.labels {
            if labels.insert(name.text.as_str(), *position).is_some() {
                return self.error(name, format!("there is a label `.{}` already", name.text));
            }
        }
        self.infer(&mut frame, &written.instructions, &kinds);
        let target = |name: &Name| {
            labels.get(name.text.as_str()).copied().ok_or_else(|| {
                self.source
                    .error(name.range.clone(), format!("unknown label `.{}`", name.text))
                    .with_guess(&name.text, labels.keys().copied())
            })
        };
        let mut body = Vec::new();
        for (instruction, &kind) in written.instructions.iter().zip(&kinds) {
            self.check(&frame, instruction, kind, written.result)?;
            let op = self.op(&mut frame, instruction, kind)?;
            body.push(match kind {
                Kind::Phi | Kind::Label => (frame.with_labels(op, instruction, &labels), Vec::new()),
                _ => (op, instruction.labels.iter().map(target).collect::<Result<_, _>>()?),
            });
        }
        body.push((Op::bare(Kind::End, None), Vec::new()));
        Ok(TypedFunction {
            name: written.name.text.clone(),
            parameters: written.parameters.iter().map(|(name, _)| frame.variable(name, false)).collect(),
            result: written.result,
            variables: frame.all(),
            body,
            labels: labels.into_iter().map(|(name, position)| (name.into(), position)).collect(),
            origin,
        })
    }

    /// Returns the type of an instruction's result, if that follows from the operation and the types known
    /// so far.
    fn result_type(&self, frame: &Frame, it: &Written, kind: Kind) -> Option<Type> {
        match kind {
            Kind::Const => {
                let fits = |of: &Type| {
                    it.value.as_ref().is_some_and(|value| parse_literal(&value.text, *of).is_some())
                };
                let known = it.dest.as_ref().and_then(|dest| frame.type_of(dest));
                // An integer that is too large would also be a literal of float, which is not what was meant.
                let is_meant = |of: &Type| *of == INT && it.value.as_ref().is_some_and(is_integer);
                known
                    .filter(is_meant)
                    .or_else(|| known.into_iter().chain([INT, FLOAT, BOOL, CHAR]).find(fits))
            }
            Kind::Id | Kind::PtrAdd => frame.type_of(it.args.first()?),
            Kind::Set => frame.type_of(it.args.get(1)?),
            Kind::Phi => it.args.iter().find_map(|arg| frame.type_of(arg)),
            Kind::Load => frame.type_of(it.args.first()?)?.pointee(),
            Kind::Call => self.functions.get(it.funcs.first()?.text.as_str())?.result,
            _ => kind.types().map(|(_, result)| result),
        }
    }

    /// Gives each variable its first declared type. A variable that has none gets the type of a value that
    /// is assigned to it.
    fn infer(&self, frame: &mut Frame<'a>, instructions: &'a [Written], kinds: &[Kind]) {
        let mut readers = HashMap::<&str, Vec<usize>>::default();
        for (position, it) in instructions.iter().enumerate() {
            it.args.iter().for_each(|arg| readers.entry(&arg.text).or_default().push(position));
            if let Some(dest) = &it.dest {
                let known = frame.0.entry((&dest.text, false)).or_default();
                *known = known.or(it.declared);
            }
        }
        let mut pending: Vec<usize> = (0..instructions.len()).rev().collect();
        while let Some(position) = pending.pop() {
            let (it, kind) = (&instructions[position], kinds[position]);
            let assigned = if kind == Kind::Set { it.args.first() } else { it.dest.as_ref() };
            if let Some((dest, result_type)) =
                assigned.filter(|dest| frame.type_of(dest).is_none()).zip(self.result_type(frame, it, kind))
            {
                frame.0.insert((&dest.text, false), Some(result_type));
                pending.extend(readers.remove(dest.text.as_str()).into_iter().flatten());
            }
        }
    }

    /// Returns the type that each operand must have, where that is fixed, and whether the instruction needs
    /// a destination.
    fn wanted(
        &self,
        frame: &Frame,
        it: &Written,
        kind: Kind,
        result: Option<Type>,
    ) -> (Vec<Option<Type>>, bool) {
        let first = it.args.first().and_then(|arg| frame.type_of(arg));
        match kind {
            _ if let Some((operands, _)) = kind.types() => {
                (operands.iter().copied().map(Some).collect(), true)
            }
            Kind::Const | Kind::Get | Kind::Undef => (vec![], true),
            Kind::Id | Kind::Load => (vec![None], true),
            Kind::Alloc => (vec![Some(INT)], true),
            Kind::PtrAdd => (vec![None, Some(INT)], true),
            Kind::Store => (vec![None, first.and_then(Type::pointee)], false),
            Kind::Free => (vec![None], false),
            Kind::Set => (vec![None, first], false),
            Kind::Phi => (vec![it.dest.as_ref().and_then(|dest| frame.type_of(dest)); it.args.len()], true),
            Kind::Br => (vec![Some(BOOL)], false),
            Kind::Print => (vec![None; it.args.len()], false),
            Kind::Ret => (result.into_iter().map(Some).collect(), false),
            Kind::Call => match self.callee(&it.funcs[0]) {
                Some((_, callee)) => {
                    (callee.parameters.iter().map(|(_, of)| Some(*of)).collect(), callee.result.is_some())
                }
                None => (vec![None; it.args.len()], it.dest.is_some()),
            },
            _ => (vec![], false),
        }
    }

    fn check(&self, frame: &Frame, it: &Written, kind: Kind, result: Option<Type>) -> Result<(), Error> {
        let count = |found: usize, wanted: usize, noun: &str| match found == wanted {
            true => Ok(()),
            false => self.error(
                &it.op,
                format!(
                    "this `{}` takes {wanted} {noun}{}, and has {found}",
                    it.op.text,
                    plural(wanted as u64)
                ),
            ),
        };
        count(it.funcs.len(), (kind == Kind::Call).into(), "function")?;
        let labels = match kind {
            Kind::Jmp | Kind::Label => 1,
            Kind::Br => 2,
            Kind::Phi => it.args.len(),
            _ => 0,
        };
        count(it.labels.len(), labels, "label")?;
        count(it.value.iter().len(), (kind == Kind::Const).into(), "literal")?;
        let (operands, has_dest) = self.wanted(frame, it, kind, result);
        count(it.args.len(), operands.len(), "argument")?;
        count(it.dest.iter().len(), has_dest.into(), "destination")?;
        let agree = |name: &Name, wanted: Option<Type>| match frame.type_of(name).zip(wanted) {
            Some((found, wanted)) if found != wanted => {
                self.error(name, format!("expected {wanted}, but `{}` is {found}", name.text))
            }
            _ => Ok(()),
        };
        it.args.iter().zip(operands).try_for_each(|(arg, wanted)| agree(arg, wanted))?;
        it.dest.iter().try_for_each(|dest| {
            agree(dest, it.declared).and_then(|()| agree(dest, self.result_type(frame, it, kind)))
        })?;
        let pointer = match kind {
            Kind::Load | Kind::Store | Kind::Free | Kind::PtrAdd => it.args.first(),
            _ => it.dest.as_ref().filter(|_| kind == Kind::Alloc),
        };
        match pointer.map(|name| (name, frame.type_of(name))) {
            Some((name, Some(found @ Type { pointers: 0, .. }))) => {
                self.error(name, format!("expected a pointer, but `{}` is {found}", name.text))
            }
            Some((name, None)) if kind == Kind::Alloc => {
                self.error(name, format!("`{}` needs a type, such as `ptr<int>`", name.text))
            }
            _ => Ok(()),
        }
    }

    fn op(&self, frame: &mut Frame<'a>, it: &'a Written, kind: Kind) -> Result<Op, Error> {
        let dest = it.dest.as_ref().map(|dest| frame.variable(dest, false));
        let args: Vec<Variable> = it
            .args
            .iter()
            .enumerate()
            .map(|(at, arg)| frame.variable(arg, kind == Kind::Set && at == 0))
            .collect();
        let slot = |variable: Option<&Variable>| variable.map_or(0, |variable| variable.slot);
        let (first, last) = (slot(args.first()), slot(args.last()));
        let (to, from) = match (kind, &it.value, &it.dest) {
            (Kind::Set, ..) => (first, [last; 2]),
            (Kind::Get, _, Some(name)) => (slot(dest.as_ref()), [frame.slot((&name.text, true)); 2]),
            (Kind::Call, ..) => (
                slot(dest.as_ref()),
                [self.callee(&it.funcs[0]).map_or(u32::MAX, |(number, _)| number as u32), 0],
            ),
            (_, Some(value), Some(name)) => {
                let Some(bits) = frame.type_of(name).and_then(|of| parse_literal(&value.text, of)) else {
                    let wanted = frame.type_of(name).map_or("any type".into(), |of| of.to_string());
                    return self.error(
                        value,
                        match is_integer(value) && frame.type_of(name) == Some(INT) {
                            true => format!("`{}` is out of range for int, which has 64 bits", value.text),
                            false => format!("`{}` is no literal of {wanted}", value.text),
                        },
                    );
                };
                (slot(dest.as_ref()), [bits as u32, (bits >> 32) as u32])
            }
            _ => (slot(dest.as_ref()), [first, last]),
        };
        Ok(Op {
            kind,
            to,
            from,
            full: Arc::new(Full {
                dest,
                args,
                function: it.funcs.first().map(|name| name.text.clone()),
                labels: Vec::new(),
            }),
        })
    }
}
