//! The compile rules for functions: their entries, their closures, and the whole program.
//!
//! A closure is the address of its code and then the words that it captures. That code is called with the
//! closure, and with as many arguments as the function's [class](super::classes) passes at once.

use super::classes::Stage;
use super::functions::FunctionId;
use super::plan::{Plan, Tagged};
use super::rules::{Loop, Rules};
use crate::backend::instruction::{Callee, Cell, Entry, Low, Temp, Word};
use crate::code::{Builder, Code, Graph, GraphError, Tree};
use crate::text::Error;

impl Entry {
    pub(super) fn direct(f: FunctionId) -> Entry {
        Entry { function: f as u32, curried: None }
    }
}

impl Plan<'_> {
    pub fn graph(&self) -> Result<Graph<Low>, Error> {
        Graph::build_with_empty_loops(|b| self.program(b)).map_err(GraphError::into_limit)
    }

    pub fn tree(&self) -> Result<Tree<Low>, Error> {
        Tree::build(|b| self.program(b)).map_err(GraphError::into_limit)
    }

    fn program<'g>(&self, b: Builder<'g, Low>) -> Code<'g> {
        self.restart();
        let main = Rules::new(self, b).at(self.ast.root());
        let mut code = main.then([Low::Enter(Entry::MAIN, [].into())], main.returning(self.ast.root()));
        for (f, function) in self.functions.all.iter().enumerate().skip(1) {
            let r = main.at(function.node);
            code = r.b.op(Low::Define(Entry::direct(f)), [r.direct_entry(f), code]);
            for stage in self.classes.stages(f).filter(|&stage| !self.takes_all(stage)) {
                code = r.b.op(Low::Define(self.entry(stage)), [r.curried_entry(stage), code]);
            }
        }
        code
    }

    fn takes_all(&self, stage: Stage) -> bool {
        stage.arity == self.functions.all[stage.function].parameters.len()
    }

    /// True if the code of a closure of `f` is its direct entry, because its calls pass all the arguments at once.
    pub(super) fn closure_enters_directly(&self, f: FunctionId) -> bool {
        self.classes.stages(f).any(|stage| self.takes_all(stage))
    }

    /// Returns the code of a closure that is at this stage.
    pub(super) fn entry(&self, stage: Stage) -> Entry {
        Entry {
            function: stage.function as u32,
            curried: (!self.takes_all(stage)).then_some(stage.taken as u32),
        }
    }

    /// True if the direct entry takes the closure as its first parameter. It must if the function captures
    /// something, or if the entry also serves as the closure's code, as it does where calls pass all the
    /// arguments at once.
    pub(super) fn takes_closure(&self, f: FunctionId) -> bool {
        self.captures(f) || self.closure_enters_directly(f)
    }

    pub(super) fn direct_arguments(
        &self,
        f: FunctionId,
        closure: Word,
        values: impl Iterator<Item = Tagged>,
    ) -> Box<[Word]> {
        let words = values.zip(self.parameter_kinds(f)).flat_map(|(value, kinds)| value.words(kinds));
        self.takes_closure(f).then_some(closure).into_iter().chain(words).collect()
    }
}

impl<'g> Rules<'_, 'g> {
    pub fn allocate(self, to: Temp, f: FunctionId, c: Code<'g>) -> Code<'g> {
        let code = self.plan.classes.stages(f).next().map(|stage| self.plan.entry(stage));
        self.then([Low::Allocate(to, code, self.plan.captured(f).into_iter().map(Word::Temp).collect())], c)
    }

    fn direct_entry(self, f: FunctionId) -> Code<'g> {
        let (plan, function) = (self.plan, &self.plan.functions.all[f]);
        let closure = plan.takes_closure(f).then(|| plan.closure(f));
        let parameters =
            Vec::from_iter(closure.into_iter().chain(plan.parameters(f).flat_map(Tagged::temps)));
        let enter = |received: &[Temp]| Low::Enter(Entry::direct(f), received.into());
        let unpack = |c: Code<'g>| {
            let fields = plan.captured(f).into_iter().zip(0..);
            self.then(fields.map(|(to, at)| Low::Field(to, Word::Temp(plan.closure(f)), at)), c)
        };
        let changes_closure = plan.may_tail_call_own_code(f);
        if !function.calls_itself && !changes_closure {
            return self.then([enter(&parameters)], unpack(self.tick(self.tail(function.body))));
        }
        // A temporary may be assigned in only one place. A function that loops assigns its parameters on each iteration, so
        // it receives them in other temporaries first. A closure that stays the same is left out, and is unpacked once.
        let (kept, varying) = parameters.split_at(usize::from(closure.is_some() && !changes_closure));
        let received = Vec::from_iter(varying.iter().map(|temp| plan.temp(temp.traced)));
        let cells = || (0..).map(Cell::Parameter);
        let looped = self.b.rec(|start| {
            let again = Some(Loop { function: f, start, changes_closure });
            let body = self.tick(Rules { again, ..self }.tail(function.body));
            let get = varying.iter().zip(cells()).map(|(&to, cell)| Low::Get(to, cell));
            self.then(get, if changes_closure { unpack(body) } else { body })
        });
        let set = self
            .then(received.iter().zip(cells()).map(|(&from, cell)| Low::Set(cell, Word::Temp(from))), looped);
        self.then([enter(&[kept, &received].concat())], if changes_closure { set } else { unpack(set) })
    }

    /// Compiles an entry that receives only some of a function's arguments. Unless they are the last, they go into a new
    /// closure that points to the previous one.
    fn curried_entry(self, stage: Stage) -> Code<'g> {
        let (plan, f) = (self.plan, stage.function);
        let received = |Stage { taken, arity, .. }: Stage| {
            Vec::from_iter(plan.parameter_kinds(f).skip(taken).take(arity).map(|kinds| plan.pair(kinds)))
        };
        let words = |closure: Temp, arguments: &[Tagged]| {
            Vec::from_iter(
                [closure].into_iter().chain(arguments.iter().flat_map(|argument| argument.temps())),
            )
        };
        let (mut closure, mut arguments) = (plan.temp(true), received(stage));
        let mut ops = vec![Low::Enter(plan.entry(stage), words(closure, &arguments).into())];
        if let Some(next) = plan.classes.stages(f).find(|next| next.taken > stage.taken) {
            let (partial, fields) = (plan.temp(true), words(closure, &arguments).into_iter().map(Word::Temp));
            ops.push(Low::Allocate(partial, Some(plan.entry(next)), fields.collect()));
            let Tagged { tag, bits } = Tagged::function(Word::Temp(partial));
            return self.then(ops, self.b.op(Low::Return(tag, bits), []));
        }
        let earlier_stages =
            Vec::from_iter(plan.classes.stages(f).filter(|earlier| earlier.taken < stage.taken));
        for earlier in earlier_stages.into_iter().rev().map(received) {
            let previous = plan.temp(true);
            let fields = words(previous, &earlier).into_iter().zip(0..);
            ops.extend(fields.map(|(to, at)| Low::Field(to, Word::Temp(closure), at)));
            (closure, arguments) = (previous, [earlier, arguments].concat());
        }
        let words = plan.direct_arguments(f, Word::Temp(closure), arguments.into_iter());
        self.then(ops, self.b.op(Low::TailCall(Callee::Direct(Entry::direct(f)), words), []))
    }
}
