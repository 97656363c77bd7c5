//! The two folds over a graph. `gfold` sees the binders, and `ufold` sees only the tree that they stand
//! for.
//!
//! Both keep their stack of pending tasks on the heap, so a graph of any depth can be folded.

use super::{Group, Node, NodeId, Nodes};
use crate::code::{Graph, InfiniteTree, Instruction, Layer, Origin};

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

    /// A switch, after all its exits. By default it is given to `op` as a chain of layers.
    fn switch(&mut self, op: &'a I, origin: Origin, exits: Vec<Self::Out>) -> Self::Out
    where
        I: 'a,
    {
        Layer::chain(op, origin, exits.into_iter(), |layer| self.op(layer))
    }

    /// A loop with no instruction. By default it is `Rec (\v -> Var v)`.
    fn empty_loop(&mut self) -> Self::Out {
        let var = self.enter_rec();
        let body = self.var(&var);
        self.leave_rec(var, body)
    }

    /// A `LetRec`, before its members.
    ///
    /// By default, a `LetRec` is `Let (Rec ..) (Let (Rec ..) .. body)`, in which all the `Rec`s are
    /// entered before any is left. [`Graph::from_nodes`] reads that form back.
    fn enter_group(&mut self, members: usize) -> Vec<Self::Var> {
        (0..members).map(|_| self.enter_rec()).collect()
    }

    /// A `LetRec`, after its members and before its body. It gives the variables for the body.
    fn bind_group(&mut self, vars: Vec<Self::Var>, members: Vec<Self::Out>) -> Vec<Self::Var> {
        let left: Vec<Self::Out> =
            vars.into_iter().zip(members).rev().map(|(var, code)| self.leave_rec(var, code)).collect();
        left.into_iter().rev().map(|code| self.enter_let(code)).collect()
    }

    /// A `LetRec`, after its body.
    fn leave_group(&mut self, vars: Vec<Self::Var>, body: Self::Out) -> Self::Out {
        vars.into_iter().rev().fold(body, |body, var| self.leave_let(var, body))
    }
}

enum Task {
    Visit(NodeId),
    /// Applies the algebra to an instruction whose one exit has just been folded.
    Prepend(NodeId),
    /// Applies the algebra to an instruction whose several exits have been folded, or to a `LetRec` whose members
    /// have.
    Apply(NodeId),
    EnterLet(u32),
    LeaveLet(u32),
    LeaveRec(u32),
    LeaveGroup(NodeId),
}

const VALID: &str = "the validator has checked parents and scopes";

struct Fold<'a, 'f, I, A: GraphAlgebra<'a, I>> {
    nodes: &'a Nodes<I>,
    algebra: &'f mut A,
    scope: Vec<Option<A::Var>>,
    results: Vec<A::Out>,
    tasks: Vec<Task>,
}

impl<'a, I, A: GraphAlgebra<'a, I>> Fold<'a, '_, I, A> {
    /// Descends to the first leaf and folds it. Everything that is passed on the way down is left as a
    /// task.
    #[inline]
    fn descend(&mut self, mut id: NodeId) -> A::Out {
        loop {
            id = match self.nodes[id] {
                Node::Op(ref layer) => {
                    let Some(next) = layer.next else {
                        return self.algebra.op(layer.layer().pop_exits(&mut self.results));
                    };
                    match layer.side {
                        Some(_) => self.tasks.extend([Task::Apply(id), Task::Visit(next)]),
                        None => self.tasks.push(Task::Prepend(id)),
                    }
                    layer.side.unwrap_or(next)
                }
                Node::Switch(ref switch) => {
                    self.tasks.push(Task::Apply(id));
                    self.tasks.extend(switch.exits[1..].iter().rev().copied().map(Task::Visit));
                    switch.exits[0]
                }
                Node::Let { var, bound, body } => {
                    self.tasks.extend([Task::LeaveLet(var), Task::Visit(body), Task::EnterLet(var)]);
                    bound
                }
                Node::Rec { var, body } => {
                    self.scope[var as usize] = Some(self.algebra.enter_rec());
                    self.tasks.push(Task::LeaveRec(var));
                    body
                }
                Node::Group(ref group) => {
                    let vars = self.algebra.enter_group(group.members.len());
                    self.open(group, vars);
                    self.tasks.extend([Task::LeaveGroup(id), Task::Visit(group.body), Task::Apply(id)]);
                    self.tasks
                        .extend(group.members[1..].iter().rev().map(|&(_, member)| Task::Visit(member)));
                    group.members[0].1
                }
                Node::Var(var, _) => {
                    return self.algebra.var(self.scope[var as usize].as_ref().expect(VALID));
                }
                Node::EmptyLoop => return self.algebra.empty_loop(),
                Node::Link(target) => target,
            }
        }
    }

    /// Folds the straight run of instructions that comes before some code. Most instructions are in one, and passing each result
    /// straight to the next is much quicker than using the stack of results.
    #[inline]
    fn prepend_run(&mut self, mut code: A::Out) -> A::Out {
        while let Some(&Task::Prepend(id)) = self.tasks.last()
            && let Node::Op(layer) = &self.nodes[id]
        {
            self.tasks.pop();
            code = self.algebra.op(Layer::new(&layer.op, layer.origin, None, Some(code)));
        }
        code
    }

    /// The stack of tasks is at its largest before the algebra has built anything. Giving its memory back as it empties
    /// leaves that for the results.
    #[inline]
    fn release_tasks(&mut self) {
        const WORTH_RELEASING: usize = 1 << 20;
        if self.tasks.capacity() > WORTH_RELEASING.max(4 * self.tasks.len()) {
            self.tasks.shrink_to(2 * self.tasks.len());
        }
    }

    fn open(&mut self, group: &Group, vars: Vec<A::Var>) {
        group.members.iter().zip(vars).for_each(|(&(var, _), value)| self.scope[var as usize] = Some(value));
    }

    fn close(&mut self, group: &Group) -> Vec<A::Var> {
        group.members.iter().filter_map(|&(var, _)| self.scope[var as usize].take()).collect()
    }

    fn last_results(&mut self, count: usize) -> Vec<A::Out> {
        self.results.split_off(self.results.len() - count)
    }

    #[inline]
    fn perform(&mut self, task: Task) -> Option<A::Out> {
        let nodes = self.nodes;
        Some(match task {
            Task::Visit(id) => self.descend(id),
            Task::Prepend(_) => unreachable!("it is taken as soon as its exit has a result"),
            Task::Apply(id) => match &nodes[id] {
                Node::Op(layer) => self.algebra.op(layer.layer().pop_exits(&mut self.results)),
                Node::Switch(switch) => {
                    let exits = self.last_results(switch.exits.len());
                    self.algebra.switch(&switch.op, switch.origin, exits)
                }
                Node::Group(group) => {
                    let (vars, members) = (self.close(group), self.last_results(group.members.len()));
                    let vars = self.algebra.bind_group(vars, members);
                    self.open(group, vars);
                    return None;
                }
                _ => unreachable!("only these three are applied"),
            },
            Task::EnterLet(var) => {
                self.scope[var as usize] = Some(self.algebra.enter_let(self.results.pop()?));
                return None;
            }
            Task::LeaveLet(var) => {
                self.algebra.leave_let(self.scope[var as usize].take()?, self.results.pop()?)
            }
            Task::LeaveRec(var) => {
                self.algebra.leave_rec(self.scope[var as usize].take()?, self.results.pop()?)
            }
            Task::LeaveGroup(id) => {
                let Node::Group(group) = &nodes[id] else { unreachable!("it was entered as a group") };
                let vars = self.close(group);
                self.algebra.leave_group(vars, self.results.pop()?)
            }
        })
    }
}

impl<I: Instruction> Graph<I> {
    /// The general fold. It visits each node once: bound code before the body, and the side exit
    /// before the next.
    pub fn gfold<'a, A: GraphAlgebra<'a, I>>(&'a self, algebra: &mut A) -> A::Out {
        let (scope, tasks) = ((0..self.binders).map(|_| None).collect(), vec![Task::Visit(self.root)]);
        let mut fold = Fold { nodes: &self.nodes, algebra, scope, results: Vec::new(), tasks };
        while let Some(task) = fold.tasks.pop() {
            if let Some(result) = fold.perform(task) {
                let result = fold.prepend_run(result);
                fold.results.push(result);
                fold.release_tasks();
            }
        }
        fold.results.pop().expect(VALID)
    }

    /// The fold in which a `Var` stands for the result of its bound code. It gives what
    /// [`Tree::fold`](crate::code::Tree::fold) gives on the unravelling, but folds shared code once.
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

/// The algebra of `ufold`. Code that reaches a loop folds to `None`, because its tree is infinite.
struct Unravelled<F, R>(F, std::marker::PhantomData<R>);

impl<'a, I: 'a, R: Clone, F: FnMut(Layer<'a, I, R>) -> R> GraphAlgebra<'a, I> for Unravelled<F, R> {
    type Var = Option<R>;
    type Out = Option<R>;

    fn op(&mut self, Layer { op, origin, side, next, case }: Layer<'a, I, Option<R>>) -> Option<R> {
        let finite = |exit: Option<Option<R>>| exit.map_or(Some(None), |result| result.map(Some));
        Some(self.0(Layer { op, origin, side: finite(side)?, next: finite(next)?, case }))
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
