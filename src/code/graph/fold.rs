//! `gfold` and `ufold`. Both keep their stack on the heap, so any depth works.

use super::{Node, NodeId};
use crate::code::{Graph, InfiniteTree, Instruction, Layer};

/// The handlers of [`Graph::gfold`].
///
/// The paper's handler for `Let` takes the body as a function of the variable. Here it is split at
/// that call: `enter_let` chooses the variable, and `leave_let` receives the folded body.
pub trait GraphAlgebra<'a, I> {
    /// What a variable stands for while its scope is folded.
    type Var;
    /// What code folds to.
    type Out;

    /// An instruction, after its exits.
    fn op(&mut self, layer: Layer<'a, I, Self::Out>) -> Self::Out;

    /// A use of a variable.
    fn var(&mut self, var: &Self::Var) -> Self::Out;

    /// A `Let`, after its bound code and before its body.
    fn enter_let(&mut self, bound: Self::Out) -> Self::Var;

    /// A `Let`, after its body.
    fn leave_let(&mut self, _var: Self::Var, body: Self::Out) -> Self::Out {
        body
    }

    /// A `Rec`, before its body.
    fn enter_rec(&mut self) -> Self::Var;

    /// A `Rec`, after its body.
    fn leave_rec(&mut self, _var: Self::Var, body: Self::Out) -> Self::Out {
        body
    }
}

enum Task {
    Visit(NodeId),
    Apply(NodeId),
    EnterLet(u32),
    LeaveLet(u32),
    LeaveRec(u32),
}

impl<I: Instruction> Graph<I> {
    /// The general fold. It visits each node once: bound code before the body, and the side exit
    /// before the next.
    pub fn gfold<'a, A: GraphAlgebra<'a, I>>(&'a self, algebra: &mut A) -> A::Out {
        const VALID: &str = "the validator has checked parents and scopes";
        let mut scope: Vec<Option<A::Var>> = (0..self.binders).map(|_| None).collect();
        let mut results: Vec<A::Out> = Vec::new();
        let mut tasks = vec![Task::Visit(self.root)];
        while let Some(task) = tasks.pop() {
            let result = match task {
                Task::Visit(mut id) => loop {
                    id = match self.nodes[id] {
                        Node::Op(ref row) => {
                            let Some(next) = row.next else {
                                break algebra.op(row.layer().pop_exits(&mut results));
                            };
                            tasks.push(Task::Apply(id));
                            row.side.inspect(|_| tasks.push(Task::Visit(next))).unwrap_or(next)
                        }
                        Node::Let { var, bound, body } => {
                            tasks.extend([Task::LeaveLet(var), Task::Visit(body), Task::EnterLet(var)]);
                            bound
                        }
                        Node::Rec { var, body } => {
                            scope[var as usize] = Some(algebra.enter_rec());
                            tasks.push(Task::LeaveRec(var));
                            body
                        }
                        Node::Var(var, _) => break algebra.var(scope[var as usize].as_ref().expect(VALID)),
                        Node::Link(target) => target,
                    }
                },
                Task::Apply(id) => {
                    let Node::Op(row) = &self.nodes[id] else { unreachable!("{VALID}") };
                    algebra.op(row.layer().pop_exits(&mut results))
                }
                Task::EnterLet(var) => {
                    scope[var as usize] = Some(algebra.enter_let(results.pop().expect(VALID)));
                    continue;
                }
                Task::LeaveLet(var) => {
                    algebra.leave_let(scope[var as usize].take().expect(VALID), results.pop().expect(VALID))
                }
                Task::LeaveRec(var) => {
                    algebra.leave_rec(scope[var as usize].take().expect(VALID), results.pop().expect(VALID))
                }
            };
            results.push(result);
        }
        results.pop().expect(VALID)
    }

    /// The fold in which a `Var` stands for the result of its bound code. It gives what
    /// [`Tree::fold`](super::Tree::fold) gives on the unravelling, but folds shared code once.
    ///
    /// # Errors
    /// The unravelling is infinite. [`Graph::ufold_lazy`] handles that.
    pub fn ufold<'a, R: Clone>(
        &'a self,
        algebra: impl FnMut(Layer<'a, I, R>) -> R,
    ) -> Result<R, InfiniteTree> {
        self.gfold(&mut Unravelled(algebra, std::marker::PhantomData)).ok_or(InfiniteTree)
    }
}

/// `None` is the result of code that reaches a loop.
struct Unravelled<F, R>(F, std::marker::PhantomData<R>);

impl<'a, I: 'a, R: Clone, F: FnMut(Layer<'a, I, R>) -> R> GraphAlgebra<'a, I> for Unravelled<F, R> {
    type Var = Option<R>;
    type Out = Option<R>;

    fn op(&mut self, Layer { op, origin, side, next }: Layer<'a, I, Option<R>>) -> Option<R> {
        let finite = |exit: Option<Option<R>>| exit.map_or(Some(None), |result| result.map(Some));
        Some(self.0(Layer { op, origin, side: finite(side)?, next: finite(next)? }))
    }

    fn var(&mut self, var: &Option<R>) -> Option<R> {
        var.clone()
    }

    fn enter_let(&mut self, bound: Option<R>) -> Option<R> {
        bound
    }

    fn enter_rec(&mut self) -> Option<R> {
        None
    }
}

/// Lets a fold whose results are addresses name the start of a loop before it has one.
#[derive(Default)]
pub(crate) struct Loops(Vec<u32>);

impl Loops {
    const PENDING: u32 = 1 << 31;

    pub fn open(&mut self) -> u32 {
        self.0.push(0);
        (self.0.len() as u32 - 1) | Self::PENDING
    }

    pub fn close(&mut self, pending: u32, start: u32) -> u32 {
        self.0[(pending & !Self::PENDING) as usize] = start;
        start
    }

    #[inline]
    pub fn resolve(&self, mut address: u32) -> u32 {
        while let Some(&start) = address.checked_sub(Self::PENDING).and_then(|open| self.0.get(open as usize))
        {
            address = start;
        }
        address
    }
}
