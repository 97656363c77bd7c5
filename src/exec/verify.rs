//! The walk that every verifier uses: it carries what is known of the state along each path, and
//! joins it at labels.

use std::collections::BTreeSet;
use std::hash::Hash;

use foldhash::HashMap;
use indexmap::IndexSet;

use super::Variables;
use crate::code::{Instruction, Linear, Step};

pub(crate) struct Refusal {
    pub address: usize,
    pub message: String,
    /// The target at which two paths disagree. The message then names what disagrees.
    pub meeting: Option<u32>,
}

pub(crate) trait Verifier<Op> {
    type Shape: Clone;

    /// Changes `shape` to that of the next exit, and gives that of the side exit.
    fn apply(&mut self, op: Op, shape: &mut Self::Shape) -> Result<Option<Self::Shape>, String>;

    /// Weakens `known` to cover `arriving` too, and says whether that changed it.
    fn join(&mut self, known: &mut Self::Shape, arriving: &Self::Shape) -> Result<bool, String>;
}

struct Walk<V: Verifier<Op>, Op> {
    verifier: V,
    known: HashMap<usize, V::Shape>,
    /// Taken in address order, which settles code without loops in one pass.
    pending: BTreeSet<usize>,
}

impl<V: Verifier<Op>, Op> Walk<V, Op> {
    fn arrive(&mut self, from: usize, target: usize, shape: V::Shape) -> Result<(), Refusal> {
        let changed = match self.known.get_mut(&target) {
            None => self.known.insert(target, shape).is_none(),
            Some(known) => (self.verifier.join(known, &shape)).map_err(|message| Refusal {
                address: from,
                message,
                meeting: Some(target as u32),
            })?,
        };
        self.pending.extend(changed.then_some(target));
        Ok(())
    }
}

pub(crate) fn verify<Op: Instruction + Copy, V: Verifier<Op>>(
    code: &Linear<Op>,
    verifier: V,
    start: V::Shape,
) -> Result<(), Refusal> {
    let refuse = |address: usize, message: String| Refusal { address, message, meeting: None };
    if code.size() == 0 {
        return Err(refuse(0, "expected an instruction".into()));
    }
    let labels = code.labels();
    let mut walk = Walk { verifier, known: HashMap::default(), pending: BTreeSet::new() };
    walk.arrive(0, 0, start)?;
    while let Some(mut at) = walk.pending.pop_first() {
        let mut shape = walk.known[&at].clone();
        while let Some(step) = code.get(at) {
            let (side, next) = match step {
                Step::Jump(target) => (Some((target, shape.clone())), None),
                Step::Op(layer) => {
                    let side =
                        walk.verifier.apply(*layer.op, &mut shape).map_err(|message| refuse(at, message))?;
                    (layer.side.zip(side), layer.next)
                }
            };
            if side.iter().map(|(target, _)| *target).chain(next).any(|exit| exit >= code.size()) {
                return Err(refuse(
                    at,
                    "control runs off the end of the code from here; end it with HALT".into(),
                ));
            }
            side.map_or(Ok(()), |(target, shape)| walk.arrive(at, target, shape))?;
            match next {
                Some(next) if labels.is_target(next) => {
                    walk.arrive(at, next, shape)?;
                    break;
                }
                Some(next) => at = next,
                None => break,
            }
        }
    }
    Ok(())
}

/// Stacks of `T`, interned so that each is one number and comparing them is quick at any depth.
pub(crate) struct Piles<T>(IndexSet<(Pile, T), foldhash::fast::RandomState>);

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pile(Option<u32>);

impl<T: Copy + Eq + Hash> Piles<T> {
    pub fn new() -> Self {
        Piles(IndexSet::default())
    }

    pub fn push(&mut self, pile: &mut Pile, top: T) {
        *pile = Pile(Some(self.0.insert_full((*pile, top)).0 as u32));
    }

    pub fn pop(&self, pile: &mut Pile) -> Option<T> {
        let (below, top) = self.0[pile.0? as usize];
        *pile = below;
        Some(top)
    }

    /// The top few entries, for a message.
    pub fn describe(&self, mut pile: Pile, name: impl Fn(T) -> String) -> String {
        let top: Vec<String> = std::iter::from_fn(|| self.pop(&mut pile)).take(6).map(name).collect();
        format!("[{}{}]", top.join(", "), if pile.0.is_some() { ", ..." } else { "" })
    }
}

/// What is known of the environment, on any machine.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Scope {
    bindings: u32,
    in_function: bool,
}

impl Scope {
    pub fn bind(&mut self) {
        self.bindings += 1;
    }

    pub fn unbind(&mut self) -> Result<(), String> {
        self.bindings = self.bindings.checked_sub(1).ok_or("UNBIND with an empty environment")?;
        Ok(())
    }

    pub fn reach(self, index: u32) -> Result<(), String> {
        if index < self.bindings {
            return Ok(());
        }
        Err(format!("index {index} is outside the environment, which holds {} here", self.bindings))
    }

    /// The scope of a body that starts with `parameters` more bindings.
    pub fn function(self, parameters: u32) -> Scope {
        Scope { bindings: self.bindings + parameters, in_function: true }
    }

    pub fn allow_return(self) -> Result<(), String> {
        if self.in_function { Ok(()) } else { Err("RET outside a function".into()) }
    }

    pub fn agree(self, other: Scope) -> Result<(), String> {
        match (self.in_function == other.in_function, self.bindings == other.bindings) {
            (true, true) => Ok(()),
            (true, false) => {
                Err(format!("environments of {} and {} bindings", self.bindings, other.bindings))
            }
            (false, _) => Err("a function and the main program".into()),
        }
    }
}

pub(crate) fn allow_assignment(variables: &Variables, index: u32) -> Result<(), String> {
    match variables.0.get_index(index as usize) {
        Some((name, variable)) if variable.is_input => {
            Err(format!("`{name}` is a read-only input; declare it with `.var {name} = 0`"))
        }
        _ => Ok(()),
    }
}
